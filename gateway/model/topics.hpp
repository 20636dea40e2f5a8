#pragma once

#include "model/settings.hpp"

/// The MQTT topics, below the configured prefix. An empty device stands for the gateway itself.
namespace fg::topics {

inline constexpr const char* all_commands = "+/set/+";
inline constexpr const char* alarms = "alarms";

[[nodiscard]] std::string status(const std::string& device = "");
[[nodiscard]] std::string point(const std::string& device, const std::string& point);
[[nodiscard]] std::string command(const std::string& device, const std::string& point);
[[nodiscard]] std::string load(const std::string& furnace);
[[nodiscard]] std::string result(const std::string& device);
/// Of the journal's records, by the name of their stream.
[[nodiscard]] std::string records(const std::string& device, std::string_view stream);
[[nodiscard]] std::string batches(const std::string& device);
/// Where `check --live` tries whether the broker takes what lies beside it.
[[nodiscard]] std::string check(const std::string& device = "");

[[nodiscard]] std::string with_prefix(const MqttSettings& settings, std::string_view topic);

struct Target {
    std::string device;
    std::string point;
};

/// From a whole topic. Empty if it is no command's.
[[nodiscard]] std::optional<Target> target_of_command(const MqttSettings& settings, std::string_view topic);

} // namespace fg::topics
