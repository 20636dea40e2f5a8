#include "support/zone.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <cctz/time_zone.h>
#include <cstdlib>
#include <filesystem>
#include <fmt/core.h>

namespace fg {
namespace {

constexpr std::size_t longest_zone_name = 64;

/// cctz would open any path, and keeps each name that it is ever asked for.
bool is_installed_zone(const std::string& name) {
    const auto is_plain = [](char c) {
        return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '-' || c == '+';
    };
    const auto is_a_word = [&](const std::string& part) {
        return !part.empty() && std::ranges::all_of(part, is_plain);
    };
    std::error_code absent;
    return name.size() <= longest_zone_name && std::ranges::all_of(split(name, '/'), is_a_word) &&
           std::filesystem::is_regular_file("/usr/share/zoneinfo/" + name, absent);
}

/// Empty if it is only a rule.
std::string name_of_the_machines_zone() {
    constexpr std::string_view folder = "zoneinfo/";
    const char* chosen = std::getenv("TZ");
    std::error_code absent;
    std::string name = chosen ? chosen : std::filesystem::read_symlink("/etc/localtime", absent).string();
    name.erase(0, name.find(folder) == std::string::npos ? name.find_first_not_of(':')
                                                         : name.find(folder) + folder.size());
    return name.starts_with('/') || name.find(',') != std::string::npos ? "" : name;
}

} // namespace

Zone Zone::named(const std::string& name) {
    const auto rules = std::make_shared<cctz::time_zone>(cctz::utc_time_zone());
    if (name != "UTC" && !(is_installed_zone(name) && cctz::load_time_zone(name, rules.get()))) {
        throw std::invalid_argument(
            fmt::format(R"("{}" is no time zone that the gateway knows, such as Europe/Berlin; an older name may )"
                        "need the package tzdata-legacy",
                        printable(shortened(name, longest_zone_name))));
    }
    Zone zone;
    zone.rules_ = rules;
    return zone;
}

std::tm Zone::parts_of(WallTime time) const {
    std::time_t whole = std::chrono::system_clock::to_time_t(time);
    std::tm parts{};
    if (!rules_) {
        ::localtime_r(&whole, &parts);
        return parts;
    }
    const auto found = rules_->lookup(time);
    whole += found.offset;
    ::gmtime_r(&whole, &parts);
    parts.tm_gmtoff = found.offset;
    parts.tm_zone = found.abbr;
    return parts;
}

std::string Zone::text(WallTime time, const char* format) const {
    const std::tm parts = parts_of(time);
    std::array<char, 64> text{};
    return {text.data(), std::strftime(text.data(), text.size(), format, &parts)};
}

std::string Zone::offset_text(WallTime time) const {
    const auto minutes = offset_at(time) / 1min;
    return fmt::format("{}{:02}:{:02}", minutes < 0 ? '-' : '+', std::abs(minutes) / 60, std::abs(minutes) % 60);
}

std::string Zone::iso(WallTime time) const {
    std::string stamp = iso_time(time + offset_at(time));
    stamp.pop_back();
    return stamp + offset_text(time);
}

std::string Zone::name_at(WallTime time) const {
    const std::string name = rules_ ? rules_->name() : name_of_the_machines_zone();
    return fmt::format("{} (UTC{})", name.empty() ? text(time, "%Z") : name, offset_text(time));
}

} // namespace fg
