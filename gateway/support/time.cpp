#include "support/time.hpp"

#include "support/zone.hpp"

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <fmt/core.h>

namespace fg {
namespace {

class SystemClock final : public Clock {
public:
    [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
    [[nodiscard]] WallTime wall() const override { return std::chrono::system_clock::now(); }
};

std::string date_and_time(const std::tm& parts, WallTime time) {
    const auto fraction = (time - std::chrono::floor<std::chrono::seconds>(time)) / 1ms;
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}", parts.tm_year + 1900, parts.tm_mon + 1,
                       parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec, fraction);
}

} // namespace

const Clock& system_clock() {
    static const SystemClock clock;
    return clock;
}

std::string iso_time(WallTime time) {
    const std::time_t whole = std::chrono::system_clock::to_time_t(time);
    std::tm parts{};
    gmtime_r(&whole, &parts);
    return date_and_time(parts, time) + "Z";
}

std::optional<WallTime> parse_iso_time(const std::string& text) {
    constexpr int last_year = 2199;
    std::tm parts{};
    const char* rest = ::strptime(text.c_str(), "%Y-%m-%dT%H:%M:%S.", &parts);
    if (!rest || parts.tm_year < 0 || parts.tm_year + 1900 > last_year) {
        return std::nullopt;
    }
    const long fraction = std::clamp(std::strtol(rest, nullptr, 10), 0L, 999L);
    const WallTime time = std::chrono::system_clock::from_time_t(::timegm(&parts)) + fraction * 1ms;
    return iso_time(time) == text ? std::optional(time) : std::nullopt;
}

std::string iso_local_time(WallTime time) {
    return Zone().iso(time);
}

} // namespace fg
