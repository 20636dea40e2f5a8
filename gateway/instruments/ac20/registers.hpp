#pragma once

#include "model/point.hpp"

#include <array>

namespace fg::ac20 {

// What the driver knows by address. The profile has the rest.

inline constexpr std::array alarm_states{word(113), word(114), word(115)};
inline constexpr Address last_alarm_change = word(119);
inline constexpr Address maker_code_word = word(120);
/// Millivolts, carbon potential and dew point.
inline constexpr std::array probe_values{word(122), word(123), word(124)};
inline constexpr Address carbon_potential = word(123);
inline constexpr Address probe_temperature = word(125);
inline constexpr Address carbon_monoxide = word(126);
inline constexpr Address probe_resistance = word(127);
inline constexpr Address probe_response_time = word(128);
inline constexpr Address probe_test_temperature = word(129);
inline constexpr Address first_output = word(130);
inline constexpr Address last_output = word(132);
inline constexpr Address mode_word = word(135);
inline constexpr Address setpoint_source = word(136);
inline constexpr Address operative_setpoint = word(137);
inline constexpr Address process_decimals = word(300);
inline constexpr Address main_output_decimals = word(301);
inline constexpr Address secondary_output_decimals = word(302);
inline constexpr Address configuration_lock = word(347);
inline constexpr Address security_lock = word(348);
inline constexpr Address control_lock = word(349);
inline constexpr Address link_protocol = word(526);
inline constexpr Address link_address = word(527);
inline constexpr Address setpoint_low_limit = word(1011);
inline constexpr Address setpoint_high_limit = word(1012);
inline constexpr Address next_burn_off = word(1304);
/// Each configuration menu has a hundred addresses from here on.
inline constexpr Address first_menu_word = word(2000);
inline constexpr Address controlled_variable = word(2001);
inline constexpr Address thermocouple_type = word(2003);
inline constexpr Address co_input = word(2006);
inline constexpr Address main_output_decimal_point = word(2207);
inline constexpr Address secondary_output_decimal_point = word(2213);
inline constexpr Address close_first_menu = word(3000);
inline constexpr Address resume_control = word(3051);
inline constexpr Address first_security_word = word(4000);
inline constexpr Address control_key_state = word(4001);

inline constexpr std::array alarm_relays{bit(204), bit(205), bit(206)};
inline constexpr Address general_flag = bit(210);
inline constexpr Address locked_bit = bit(213);
inline constexpr Address remote_bit = bit(218);
inline constexpr Address manual_bit = bit(219);
inline constexpr Address smart_bit = bit(221);
inline constexpr Address probe_test_flag = bit(249);

// The states of a lock.
inline constexpr Word always_locked = 1;
inline constexpr Word locked_by_key = 2;
inline constexpr Word unlocked_by_key = 3;

/// The groups of the control menus, by their numbers. The hidden one is 0.
inline constexpr std::array<std::string_view, 10> menu_groups{
    "smart_limits",      "setpoints",   "smart", "alarm_thresholds", "control",
    "auxiliary_control", "alarm_setup", "link",  "timers",           "aux_outputs"};

[[nodiscard]] constexpr Address lock_of_group(std::size_t group) {
    return word(350 + static_cast<int>(group));
}

[[nodiscard]] constexpr Address flag_of_group(std::size_t group) {
    return bit(250 + static_cast<int>(group));
}

[[nodiscard]] constexpr Address defaults_of_group(std::size_t group) {
    return bit(224 + static_cast<int>(group));
}

/// Of `mode_word`: its configuration or its security mode.
[[nodiscard]] constexpr bool is_out_of_control(Raw mode) {
    return mode == 6 || mode == 7;
}

/// The exceptions with which it answers while it has a parameter or calibration error.
[[nodiscard]] constexpr bool is_standing_error(int exception) {
    return (exception >= 101 && exception <= 106) || (exception >= 151 && exception <= 160) ||
           (exception >= 200 && exception <= 208);
}

} // namespace fg::ac20
