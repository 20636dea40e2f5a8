#include "support/text.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cwctype>
#include <fmt/core.h>
#include <map>
#include <memory>
#include <numeric>
#include <system_error>
#include <utility>

namespace fg {
namespace {

/// The length of the UTF-8 character that starts the text, or 0 if it is malformed.
std::size_t character_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text.front());
    if (first < 0x80) {
        return 1;
    }
    const auto length = static_cast<std::size_t>(std::countl_one(first));
    if (length < 2 || length > 4 || text.size() < length) {
        return 0;
    }
    std::uint32_t code = first & (0x7FU >> length);
    for (const char next : text.substr(1, length - 1)) {
        if ((static_cast<unsigned char>(next) & 0xC0U) != 0x80) {
            return 0;
        }
        code = code << 6U | (static_cast<unsigned char>(next) & 0x3FU);
    }
    const bool overlong = code < 0x80 || (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    return overlong || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? 0 : length;
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> before_last(to.size() + 1);
    std::vector<std::size_t> last(to.size() + 1);
    std::iota(last.begin(), last.end(), 0);
    for (std::size_t i = 1; i <= from.size(); ++i) {
        std::vector<std::size_t> row(to.size() + 1, i);
        for (std::size_t j = 1; j <= to.size(); ++j) {
            row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
                row[j] = std::min(row[j], before_last[j - 2] + 1);
            }
        }
        before_last = std::move(last);
        last = std::move(row);
    }
    return last.back();
}

std::optional<double> parse_quantity(std::string_view text, const std::map<std::string, double>& units) {
    const std::string typed = lower(trim(text));
    const std::size_t unit_start = std::min(typed.find_first_not_of("0123456789."), typed.size());
    const auto number = parse_number(typed.substr(0, unit_start));
    const auto unit = units.find(std::string(trim(std::string_view(typed).substr(unit_start))));
    if (!number || unit == units.end() || *number * unit->second > 4e18) {
        return std::nullopt;
    }
    return std::round(*number * unit->second);
}

} // namespace

std::string lower(std::string_view text) {
    std::string result(text);
    for (char& c : result) {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return result;
}

std::wstring folded(std::string_view text) {
    static const locale_t unicode = ::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const std::string sound = printable(text);
    std::wstring wide(sound.size(), L' ');
    // A null locale leaves the thread's own.
    const locale_t before = ::uselocale(unicode);
    const std::size_t length = std::mbstowcs(wide.data(), sound.c_str(), wide.size());
    wide.resize(std::min(length, wide.size()));
    std::ranges::transform(wide, wide.begin(), [](wchar_t c) {
        return static_cast<wchar_t>(std::towlower(static_cast<std::wint_t>(c)));
    });
    ::uselocale(before);
    return wide;
}

std::string_view trim(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    const std::size_t first = text.find_first_not_of(space);
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.emplace_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.emplace_back(text);
    return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string result;
    for (std::size_t i = 0; i < parts.size(); ++i) {
        result.append(i == 0 ? "" : separator).append(parts[i]);
    }
    return result;
}

bool is_utf8(std::string_view text) {
    while (!text.empty() && character_length(text) > 0) {
        text.remove_prefix(character_length(text));
    }
    return text.empty();
}

std::vector<std::string> pieces_between_braces(std::string text) {
    std::ranges::replace(text, '}', '{');
    return split(text, '{');
}

std::string on_one_line(std::string text) {
    std::ranges::replace_if(text, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
    return text;
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const std::size_t length = character_length(text);
        const bool control = static_cast<unsigned char>(text.front()) < 0x20 || text.front() == 0x7F;
        result.append(length == 0 || control ? "?" : text.substr(0, length));
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return result;
}

std::string shortened(std::string_view text, std::size_t longest) {
    if (text.size() <= longest) {
        return std::string(text);
    }
    const auto start_of_character = [&](std::size_t at) {
        while (at > 0 && (static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80) {
            --at;
        }
        return at;
    };
    return fmt::format("{}...{}", text.substr(0, start_of_character(longest / 2)),
                       text.substr(start_of_character(text.size() - longest / 2)));
}

std::optional<double> parse_number(std::string_view text) {
    text = trim(text);
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    const char* const start = std::to_address(text.begin());
    const char* const end = std::to_address(text.end());
    if (text.starts_with("0x") || text.starts_with("0X")) {
        std::uint32_t whole = 0;
        const auto [stop, error] = std::from_chars(start + 2, end, whole, 16);
        return error == std::errc{} && stop == end ? std::optional<double>(whole) : std::nullopt;
    }
    double number = 0;
    const auto [stop, error] = std::from_chars(start, end, number);
    return error == std::errc{} && stop == end && std::isfinite(number) ? std::optional(number) : std::nullopt;
}

double widen(float number) {
    return parse_number(fmt::format("{}", number)).value_or(number);
}

std::optional<bool> parse_switch(std::string_view text) {
    const std::string word = lower(trim(text));
    if (word == "true" || word == "on" || word == "yes") {
        return true;
    }
    if (word == "false" || word == "off" || word == "no") {
        return false;
    }
    return std::nullopt;
}

std::optional<Duration> parse_duration(std::string_view text) {
    if (trim(text) == "0") {
        return Duration::zero();
    }
    const auto count =
        parse_quantity(text, {{"ms", 1e6}, {"s", 1e9}, {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}, {"d", 86400e9}});
    return count ? std::optional(Duration(static_cast<Duration::rep>(*count))) : std::nullopt;
}

std::optional<std::uint64_t> parse_size(std::string_view text) {
    const auto count = parse_quantity(
        text, {{"b", 1}, {"kb", 1e3}, {"mb", 1e6}, {"gb", 1e9}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}});
    return count ? std::optional(static_cast<std::uint64_t>(*count)) : std::nullopt;
}

std::string duration_text(Duration duration) {
    if (duration >= 1h && duration % 1h == 0s) {
        return fmt::format("{}h", duration / 1h);
    }
    return duration < 1s ? fmt::format("{}ms", duration / 1ms) : fmt::format("{:g}s", seconds(duration));
}

std::string suggestion(std::string_view typed, const std::vector<std::string>& candidates) {
    const std::string wanted = lower(typed.substr(0, 64));
    const std::string* best = nullptr;
    std::size_t best_distance = std::max<std::size_t>(wanted.size() / 3, 1) + 1;
    for (const std::string& candidate : candidates) {
        const std::string known = lower(candidate);
        std::size_t distance = edit_distance(wanted, known);
        if (std::min(wanted.size(), known.size()) >= 4 &&
            (known.starts_with(wanted) || wanted.starts_with(known))) {
            distance = std::min(distance, std::max<std::size_t>(wanted.size() / 3, 1));
        }
        if (distance < best_distance) {
            best = &candidate;
            best_distance = distance;
        }
    }
    return best ? fmt::format("; did you mean \"{}\"?", *best) : "";
}

std::string checksum(std::string_view text) {
    // FNV-1a.
    std::uint64_t sum = 0xCBF29CE484222325;
    for (const char each : text) {
        sum = (sum ^ static_cast<unsigned char>(each)) * 0x100000001B3;
    }
    return fmt::format("{:016x}", sum);
}

std::string error_text(int number) {
    return std::generic_category().message(number);
}

} // namespace fg
