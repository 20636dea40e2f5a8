#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fg::fuzz {

/// Gives one input to a parser. It throws, or crashes, if the parser has a fault.
using Target = std::function<void(std::string_view)>;

[[nodiscard]] Target rtu_replies();
[[nodiscard]] Target mbap_replies();
[[nodiscard]] Target modbus_requests();
[[nodiscard]] Target commands();
[[nodiscard]] Target sparkplug_commands();
[[nodiscard]] Target broker_packets();
[[nodiscard]] Target configurations();
[[nodiscard]] Target profiles();
[[nodiscard]] Target command_lines();
[[nodiscard]] Target http_requests();

/// By the name of their folder in `inputs`. Throws std::out_of_range.
[[nodiscard]] inline Target target_named(const std::string& name) {
    const std::map<std::string, Target (*)()> makers{{"rtu", rtu_replies},       {"modbus_tcp", modbus_requests},
                                                     {"command", commands},      {"configuration", configurations},
                                                     {"profile", profiles},      {"command_line", command_lines},
                                                     {"broker", broker_packets}, {"mbap", mbap_replies},
                                                     {"http", http_requests},    {"sparkplug", sparkplug_commands}};
    return makers.at(name)();
}

inline void require(bool holds, const char* promise) {
    if (!holds) {
        throw std::logic_error(promise);
    }
}

} // namespace fg::fuzz
