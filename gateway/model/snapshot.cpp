#include "model/snapshot.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fg {

std::string title_of(DeviceState state) {
    switch (state) {
    case DeviceState::offline: return "Offline";
    case DeviceState::configuration: return "Configuration mode";
    case DeviceState::error: return "Instrument error";
    case DeviceState::wrong_instrument: return "Wrong instrument";
    default: return "Online";
    }
}

std::shared_ptr<const StringContents> string_in(const Point& point, std::span<const Word> words) {
    return std::make_shared<StringContents>(
        StringContents{{words.begin(), words.begin() + point.width()}, point.text_in(words)});
}

std::optional<Reading> reading_for(const Point& point, const Value& value, int decimals) {
    Reading reading{.decimals = static_cast<std::uint8_t>(decimals)};
    const auto* text = std::get_if<std::string>(&value);
    const auto* on = std::get_if<bool>(&value);
    if (!point.is_text()) {
        reading.raw = text ? point.off : point.raw_for(on ? Value(static_cast<double>(*on)) : value, decimals);
    } else if (text && std::ssize(*text) <= 2L * point.width()) {
        reading.string = string_in(point, point.words_for_text(*text));
        reading.raw = point.joined(reading.string->words);
    }
    if (!reading.raw) {
        return std::nullopt;
    }
    reading.take_value(point);
    return reading;
}

std::string value_text(const Point& point, const Reading& reading) {
    if (!reading.text.empty()) {
        return std::string(reading.text);
    }
    const bool has_decimals = reading.number && reading.decimals > 0 && point.offset == 0 &&
                              std::abs(point.steps(*reading.raw)) < least_long_number;
    return has_decimals ? fmt::format("{:.{}f}", *reading.number, *reading.decimals)
                        : to_string(reading.value(point));
}

std::string with_unit(const std::string& value, std::string_view unit) {
    return unit.empty() ? value : fmt::format("{} {}", value, unit);
}

void Reading::take_value(const Point& point, const Reading* earlier) {
    quality = Quality::good;
    off = point.off == raw;
    if (off) {
        text = "off";
    } else if (point.is_text()) {
        text = string->text;
    } else {
        number = point.number(*raw, *decimals);
        text = earlier && earlier->number == number ? earlier->text : point.choice(*number);
    }
}

Value Reading::value(const Point& point) const {
    if (off) {
        return std::string("off");
    }
    if (point.is_text() && quality != Quality::bad) {
        return std::string(text);
    }
    if (!number) {
        return {};
    }
    if (point.is_bit()) {
        return *number != 0;
    }
    return std::abs(*number) < least_long_number ? Value(*number) : point.exact_number(*raw, *decimals);
}

bool Reading::has_value_of(const Reading& other) const {
    // Two long numbers can have the same nearest double.
    const bool is_told_by_raw = string != nullptr || std::abs(number.value_or(0)) >= least_long_number;
    return number == other.number && off == other.off && (!is_told_by_raw || raw == other.raw);
}

bool Reading::same_as(const Reading& other) const {
    return quality == other.quality && has_value_of(other) && unit == other.unit && reason == other.reason;
}

void Reading::mark_bad(std::string_view why) {
    quality = Quality::bad;
    reason = why;
    number.reset();
    off = false;
    text = {};
    if (current) {
        raw = no_value;
        is_raw_withheld = true;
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
    return reading.quality != Quality::bad && condition.holds_for(*reading.raw);
}

std::optional<int> Snapshot::decimals_as_word(const Point& point) const {
    const int* decimals = point.decimals_as_word->answer([&](PointId source) { return readings[source].raw; });
    return decimals != nullptr ? std::optional(*decimals) : std::nullopt;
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
