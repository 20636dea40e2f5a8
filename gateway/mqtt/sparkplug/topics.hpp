#pragma once

#include "model/broker_settings.hpp"
#include "mqtt/message.hpp"

/// Sparkplug B 3.0, as an edge node speaks it. An empty device stands for the node.
namespace fg::mqtt::sparkplug {

enum class Kind : std::uint8_t { birth, data, death, command };

constexpr auto names_of(Kind /*tag*/) {
    using enum Kind;
    return std::to_array<Name<Kind>>({{birth, "BIRTH"}, {data, "DATA"}, {death, "DEATH"}, {command, "CMD"}});
}

struct Topic {
    Kind kind = Kind::data;
    std::string device{};
};

[[nodiscard]] std::string text_of(const Topic& topic, const SparkplugSettings& node);
/// Empty if it is none of this node's.
[[nodiscard]] std::optional<Topic> parse_topic(std::string_view text, const SparkplugSettings& node);
/// It matches all kinds of message.
[[nodiscard]] std::string filter_for(const std::string& device, const SparkplugSettings& node);
[[nodiscard]] std::string state_topic(const SparkplugSettings& node);
/// All that the node of this broker subscribes to.
[[nodiscard]] std::vector<Filter> filters_of(const MqttSettings& broker);

} // namespace fg::mqtt::sparkplug
