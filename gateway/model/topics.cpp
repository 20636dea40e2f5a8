#include "model/topics.hpp"

#include "support/text.hpp"

#include <fmt/format.h>

namespace fg::topics {

namespace {

std::string below(const std::string& device, std::string_view rest) {
    return device.empty() ? std::string(rest) : fmt::format("{}/{}", device, rest);
}

} // namespace

std::string status(const std::string& device) {
    return below(device, "status");
}

std::string point(const std::string& device, const std::string& point) {
    return fmt::format("{}/points/{}", device, point);
}

std::string command(const std::string& device, const std::string& point) {
    return fmt::format("{}/set/{}", device, point);
}

std::string load(const std::string& furnace) {
    return furnace + "/load";
}

std::string result(const std::string& device) {
    return device + "/result";
}

std::string records(const std::string& device, std::string_view stream) {
    return below(device, stream);
}

std::string batches(const std::string& device) {
    return below(device, "telemetry_batch");
}

std::string check(const std::string& device) {
    return below(device, "check");
}

std::string with_prefix(const MqttSettings& settings, std::string_view topic) {
    return fmt::format("{}/{}", settings.topic_prefix, topic);
}

std::optional<Target> target_of_command(const MqttSettings& settings, std::string_view topic) {
    const std::string prefix = with_prefix(settings, "");
    if (!topic.starts_with(prefix)) {
        return std::nullopt;
    }
    const auto levels = split(topic.substr(prefix.size()), '/');
    return levels.size() == 3 && levels[1] == "set" ? std::optional(Target{levels[0], levels[2]}) : std::nullopt;
}

} // namespace fg::topics
