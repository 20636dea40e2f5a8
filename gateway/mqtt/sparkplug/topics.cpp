#include "mqtt/sparkplug/topics.hpp"

#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt::sparkplug {
namespace {

std::string with_levels(std::string_view type, const std::string& device, const SparkplugSettings& node) {
    return fmt::format("spBv1.0/{}/{}/{}{}{}", node.group, type, node.node, device.empty() ? "" : "/", device);
}

} // namespace

std::string text_of(const Topic& topic, const SparkplugSettings& node) {
    return with_levels(fmt::format("{}{}", topic.device.empty() ? 'N' : 'D', to_string(topic.kind)), topic.device,
                       node);
}

std::optional<Topic> parse_topic(std::string_view text, const SparkplugSettings& node) {
    constexpr std::size_t type_level = 2;
    constexpr std::size_t device_level = 4;
    const std::vector<std::string> levels = split(text, '/');
    if (levels.size() < device_level || levels[type_level].empty()) {
        return std::nullopt;
    }
    const auto kind = from_name<Kind>(levels[type_level].substr(1));
    const Topic topic{kind.value_or(Kind::data), levels.size() > device_level ? levels[device_level] : ""};
    return text_of(topic, node) == text ? std::optional(topic) : std::nullopt;
}

std::string filter_for(const std::string& device, const SparkplugSettings& node) {
    return with_levels("+", device, node);
}

std::string state_topic(const SparkplugSettings& node) {
    return "spBv1.0/STATE/" + node.primary_host;
}

std::vector<Filter> filters_of(const MqttSettings& broker) {
    const SparkplugSettings& node = broker.sparkplug.value();
    std::vector<Filter> filters{{.topic = text_of({Kind::command}, node), .loss = "no host can ask for a rebirth"}};
    if (broker.commands) {
        filters.push_back({text_of({Kind::command, "+"}, node)});
    }
    if (!node.primary_host.empty()) {
        filters.push_back({state_topic(node), Filter::Stored::wanted, "the primary host cannot be heard"});
    }
    return filters;
}

} // namespace fg::mqtt::sparkplug
