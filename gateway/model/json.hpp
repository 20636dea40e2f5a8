#pragma once

// Include it from sources only: it is slow to compile.
#include "model/alarm.hpp"
#include "model/command.hpp"

#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

namespace fg {

using Json = nlohmann::ordered_json;

/// Whole numbers come out without a fraction.
[[nodiscard]] inline Json json_of(const Value& value) {
    if (const auto* number = std::get_if<double>(&value)) {
        const bool whole = std::abs(*number) < least_long_number && *number == std::floor(*number);
        return whole ? Json(static_cast<std::int64_t>(*number)) : Json(*number);
    }
    if (const auto* whole = std::get_if<LongNumber>(&value)) {
        if (!whole->is_negative) {
            return whole->magnitude;
        }
        const auto negated = static_cast<std::int64_t>(0 - whole->magnitude);
        return negated < 0 ? Json(negated) : Json(*number_in(value));
    }
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on;
    }
    const auto* text = std::get_if<std::string>(&value);
    return text ? Json(*text) : Json();
}

/// Lists, objects and null give no value.
[[nodiscard]] inline Value value_of(const Json& json) {
    if (json.is_boolean()) {
        return json.get<bool>();
    }
    if (json.is_number_integer()) {
        return json.is_number_unsigned() ? whole_value(json.get<std::uint64_t>())
                                         : whole_value(json.get<std::int64_t>());
    }
    if (json.is_number()) {
        return json.get<double>();
    }
    return json.is_string() ? Value(json.get<std::string>()) : Value();
}

/// Throws `std::range_error` unless it is a whole number that fits. The library's own `get` would cut or wrap it
/// without a word.
template <std::integral Whole>
[[nodiscard]] Whole whole_of(const Json& json) {
    const bool fits = json.is_number_unsigned()
                          ? std::in_range<Whole>(json.get<std::uint64_t>())
                          : json.is_number_integer() && std::in_range<Whole>(json.get<std::int64_t>());
    if (!fits) {
        throw std::range_error("a number is not whole, or is out of its range");
    }
    return json.get<Whole>();
}

inline void set_unless_empty(Json& object, const char* key, std::string_view text) {
    if (!text.empty()) {
        object[key] = text;
    }
}

/// Empty if it is no object, or lacks that member.
[[nodiscard]] std::string text_in(const Json& object, const char* key);
[[nodiscard]] NamedValues named_values_of(const Json& object);
[[nodiscard]] Json json_of(const NamedValues& values);
[[nodiscard]] Json json_of(const Alarm& alarm);
[[nodiscard]] Json json_of(const AlarmList& list);
[[nodiscard]] Json json_of(const Point& point, const Reading& reading);
[[nodiscard]] Json json_of(const Outcome& outcome);
/// `model`, `addressing`, and `revision` if it is known.
[[nodiscard]] Json json_of(const Identity& identity);
/// A device's `state` and its `reason`. Each answer about a device adds its own fields to these.
[[nodiscard]] Json state_json(const Snapshot& snapshot);
/// Rounded to tenths.
[[nodiscard]] double milliseconds(Duration time);

template <typename T>
[[nodiscard]] Json json_or_null(const std::optional<T>& value) {
    return value ? Json(*value) : Json();
}

/// Never throws on text from outside that is not UTF-8.
[[nodiscard]] inline std::string dump(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

} // namespace fg
