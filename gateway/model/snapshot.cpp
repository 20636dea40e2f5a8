#include "model/snapshot.hpp"

#include <algorithm>
#include <array>
#include <fmt/core.h>

namespace fg {

std::string value_text(const Point& point, const Reading& reading) {
    if (!reading.text.empty()) {
        return std::string(reading.text);
    }
    const bool has_decimals = reading.number && reading.decimals > 0 && point.offset == 0;
    return has_decimals ? fmt::format("{:.{}f}", *reading.number, *reading.decimals)
                        : to_string(reading.value(point));
}

std::string with_unit(const std::string& value, std::string_view unit) {
    return unit.empty() ? value : fmt::format("{} {}", value, unit);
}

Value Reading::value(const Point& point) const {
    if (off) {
        return std::string("off");
    }
    if (!number) {
        return {};
    }
    return point.is_bit() ? Value(*number != 0) : Value(*number);
}

bool Reading::same_as(const Reading& other) const {
    return quality == other.quality && number == other.number && off == other.off && unit == other.unit &&
           reason == other.reason;
}

void Reading::mark_bad(std::string_view why) {
    quality = Quality::bad;
    reason = why;
    number.reset();
    off = false;
    text = {};
    if (current) {
        raw = no_value;
    }
}

void Reading::mark_uncertain(std::string_view why) {
    if (quality == Quality::good) {
        quality = Quality::uncertain;
        reason = why;
    }
}

std::optional<Raw> Snapshot::raw(Address address) const {
    const Reading& reading = at(address);
    return reading.quality == Quality::bad ? std::nullopt : reading.raw;
}

bool Snapshot::holds(const Condition& condition) const {
    const Reading& reading = readings[condition.point];
    if (reading.quality == Quality::bad) {
        return false;
    }
    return condition.words.empty() ? reading.raw != 0U : std::ranges::count(condition.words, reading.raw) > 0;
}

void Snapshot::mark_all_bad(std::string_view why) {
    is_live = false;
    for (Reading& reading : readings) {
        reading.current = false;
        reading.mark_bad(why);
        reading.time = time;
    }
}

} // namespace fg
