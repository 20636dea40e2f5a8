#pragma once

#include "model/profile.hpp"

namespace fg {

/// Where the views start, on Modbus TCP.
inline constexpr int quality_view = 16384;
inline constexpr int float_view = 32768;
inline constexpr int status_view = 60000;
/// The highest place whose float still lies below the status view.
inline constexpr int last_place = (status_view - float_view) / 2 - 1;

[[nodiscard]] inline int quality_address(const Point& point) {
    return quality_view + point.place.number;
}

/// Of its first word. Empty for a bit, a string, and a point that neither has a value nor takes one.
[[nodiscard]] inline std::optional<int> float_address(const Point& point) {
    const bool takes_a_value = point.access == Access::command && point.trigger == Trigger::value;
    return (point.has_value() || takes_a_value) && !point.is_bit() && !point.is_text()
               ? std::optional(float_view + 2 * point.place.number)
               : std::nullopt;
}

[[nodiscard]] constexpr Address place_of_quality(int address) {
    return word(address - quality_view);
}

/// For either of the float's words.
[[nodiscard]] constexpr Address place_of_float(int address) {
    return word((address - float_view) / 2);
}

/// The words of each point of a `PlantUnit`.
inline constexpr int words_of_a_unit_point = 4;
inline constexpr int quality_in_a_unit_point = 2;
inline constexpr int age_in_a_unit_point = 3;

/// As SCADA products count: 400001 for the first holding register, and 000001 for the first coil.
[[nodiscard]] inline std::string reference_of(Address place) {
    const std::string number = std::to_string(place.number + 1);
    return (place.table == Table::bit ? "0" : "4") + std::string(5 - number.size(), '0') + number;
}

/// By their addresses.
enum class StatusRegister : std::uint16_t {
    state = status_view,
    age,
    rounds,
    last_result,
    last_exception,
    setting_changes
};

struct StatusTag {
    StatusRegister address;
    const char* name;
    const char* description;
};

inline constexpr auto status_tags = std::to_array<StatusTag>({
    {StatusRegister::state, "gateway_state",
     "0 offline / 1 online / 2 configuration / 3 error / 4 wrong instrument"},
    {StatusRegister::age, "gateway_age", "Age of the live values in tenths of a second"},
    {StatusRegister::rounds, "gateway_rounds", "Counts the scans of its live values"},
    {StatusRegister::last_result, "gateway_last_result", "Result of the last write; 1 is ok"},
    {StatusRegister::last_exception, "gateway_last_exception", "The instrument's last exception code"},
    {StatusRegister::setting_changes, "gateway_setting_changes", "Counts changes to settings"},
});

} // namespace fg
