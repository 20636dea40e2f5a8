#include "support/typed_time.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <ctime>
#include <fmt/core.h>
#include <set>

namespace fg {
namespace {

using SystemTime = std::chrono::system_clock;

struct Date {
    std::tm day{};
    std::string rest;
};

struct TimeOfDay {
    int hour = 0;
    int minute = 0;
    int second = 0;
    Duration fraction{};
    std::optional<Duration> offset{};
};

bool exists(const std::tm& day) {
    using namespace std::chrono;
    const year_month_day date{year(day.tm_year + 1900), month(static_cast<unsigned>(day.tm_mon + 1)),
                              std::chrono::day(static_cast<unsigned>(day.tm_mday))};
    return date.ok() && date.year() >= year(1970) && date.year() < year(2200);
}

/// Every date that the start of the text can be read as. With none there, it is today.
std::vector<Date> dates_in(const std::string& text, WallTime shown_now) {
    std::vector<Date> dates;
    for (const char* format : {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y",
                               "%m-%d-%Y", "%d %b %Y", "%d. %b %Y", "%d-%b-%Y", "%b %d %Y", "%b %d, %Y"}) {
        std::tm day{};
        if (const char* rest = ::strptime(text.c_str(), format, &day); rest && exists(day)) {
            dates.push_back({day, rest});
        }
    }
    if (dates.empty()) {
        const std::time_t seconds = SystemTime::to_time_t(shown_now);
        Date today{{}, text};
        ::gmtime_r(&seconds, &today.day);
        for (const std::string_view name : {"today", "yesterday"}) {
            if (text.starts_with(name)) {
                today.day.tm_mday -= name == "today" ? 0 : 1;
                today.rest = text.substr(name.size());
            }
        }
        dates.push_back(today);
    }
    return dates;
}

std::optional<TimeOfDay> time_in(const std::string& text) {
    for (const char* format : {"%I:%M:%S %p", "%I:%M %p", "%I %p", "%H:%M:%S", "%H:%M"}) {
        std::tm parts{};
        const char* stop = ::strptime(text.c_str(), format, &parts);
        if (!stop) {
            continue;
        }
        TimeOfDay time{parts.tm_hour, parts.tm_min, parts.tm_sec};
        std::string rest = stop;
        if (rest.starts_with('.') && std::string_view(format).ends_with('S')) {
            const std::size_t end = std::min(rest.find_first_not_of("0123456789", 1), rest.size());
            time.fraction = parse_duration("0" + rest.substr(0, end) + "s").value_or(0s);
            rest.erase(0, end);
        }
        rest = trim(rest);
        if (rest == "z" || rest == "utc") {
            time.offset = 0s;
        } else if (const char* end = ::strptime(rest.c_str(), "%z", &parts); end && *end == '\0') {
            time.offset = parts.tm_gmtoff * 1s;
        }
        return time.offset || rest.empty() ? std::optional(time) : std::nullopt;
    }
    return std::nullopt;
}

/// When the zone's clocks show that: never where they skip it, and twice where they repeat it.
std::set<WallTime> moments_showing(WallTime shown, const Zone& zone) {
    std::set<WallTime> moments;
    for (const Duration offset : {zone.offset_at(shown - 24h), zone.offset_at(shown + 24h)}) {
        if (zone.offset_at(shown - offset) == offset) {
            moments.insert(shown - offset);
        }
    }
    return moments;
}

/// As if it were in UTC.
WallTime shown_on(std::tm day, const TimeOfDay& time) {
    day.tm_hour = time.hour;
    day.tm_min = time.minute;
    day.tm_sec = time.second;
    return SystemTime::from_time_t(::timegm(&day)) + time.fraction;
}

WallTime start_of(const std::tm& day, int days_later, const Zone& zone) {
    const WallTime midnight = shown_on(day, {}) + days_later * 24h;
    const std::set<WallTime> moments = moments_showing(midnight, zone);
    return moments.empty() ? midnight - zone.offset_at(midnight - 24h) : *moments.begin();
}

} // namespace

WallTime parse_typed_time(const std::string& text, DayEnd end, WallTime now, const Zone& zone) {
    const std::string typed = lower(trim(text));
    if (typed == "now") {
        return now;
    }
    if (const auto ago = typed.starts_with('-') ? parse_duration(typed.substr(1)) : std::nullopt) {
        return now - *ago;
    }
    std::set<WallTime> moments;
    for (const Date& date : dates_in(typed, now + zone.offset_at(now))) {
        const std::string rest = date.rest.substr(std::min(date.rest.find_first_not_of(" ,t_"), date.rest.size()));
        if (rest.empty() && date.rest != typed) {
            moments.insert(start_of(date.day, end == DayEnd::last ? 1 : 0, zone));
        } else if (const auto time = time_in(rest)) {
            const WallTime shown = shown_on(date.day, *time);
            moments.merge(time->offset ? std::set{shown - *time->offset} : moments_showing(shown, zone));
        }
    }
    if (moments.size() > 1) {
        throw std::invalid_argument(
            fmt::format("\"{}\" is ambiguous: it could be {} or {}; write it as year-month-day, with an "
                        "offset if the clocks change then",
                        text, zone.iso(*moments.begin()), zone.iso(*moments.rbegin())));
    }
    if (moments.empty()) {
        throw std::invalid_argument(
            fmt::format("\"{}\" is no time that exists here; write it as 2026-03-14, \"2026-03-14 06:30\", "
                        "yesterday or -8h",
                        text));
    }
    return *moments.begin();
}

bool is_time_of_day(const std::string& text) {
    return time_in(lower(trim(text))).has_value();
}

WallTime parse_typed_start(const std::string& text, WallTime end, WallTime now, const Zone& zone) {
    if (!is_time_of_day(text)) {
        return parse_typed_time(text, DayEnd::first, now, zone);
    }
    // An end at midnight belongs to the day before it.
    const WallTime latest = std::min(end - 1ms, now);
    const WallTime same_day = parse_typed_time(text, DayEnd::first, latest, zone);
    return same_day < end && same_day <= now ? same_day
                                             : parse_typed_time("yesterday " + text, DayEnd::first, latest, zone);
}

WallTime parse_typed_end(const std::string& text, const std::string& start, WallTime now, const Zone& zone) {
    const WallTime end = parse_typed_time(text, DayEnd::last, now, zone);
    if (end <= now || !is_time_of_day(text) || !is_time_of_day(start)) {
        return end;
    }
    const WallTime beginning = parse_typed_time(start, DayEnd::first, now, zone);
    return beginning > now && beginning <= end ? parse_typed_time("yesterday " + text, DayEnd::last, now, zone)
                                               : end;
}

} // namespace fg
