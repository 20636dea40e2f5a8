// Writes that leave something owed to the instrument while they run.
#pragma once

#include "rig/testing.hpp"

namespace fg::test {

inline constexpr const char* furnace_writes =
    "key: 42, maintenance: true, allow: {setpoint: {max: 1.3}, setpoint2: {}, remote: {}}";

inline Command in_maintenance(const std::vector<std::pair<std::string, double>>& values) {
    Command command{.origin = {Via::cli}, .disruptive = true};
    for (const auto& [point, value] : values) {
        command.writes.push_back({point, Value(value)});
    }
    return command;
}

inline Command four_menu_words() {
    return in_maintenance(
        {{"probe_filter", 5}, {"temperature_offset", 3}, {"manual_entry_output", 25}, {"keypad_timeout", 1}});
}

} // namespace fg::test
