#include "mqtt/commands.hpp"

#include "mqtt/payloads.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

/// Past this the oldest are dropped. The audit still has them.
constexpr std::size_t most_results_waiting = 4096;
constexpr std::size_t longest_name = 128;

} // namespace

void Commands::receive(const Message& message) {
    const auto dispatcher = dispatcher_.get();
    const Settings& settings = dispatcher->plant()->settings;
    // A reload may have taken the broker or this prefix away a moment ago.
    const std::string prefix = settings.mqtt ? settings.mqtt->topic_prefix + "/" : "";
    if (!settings.mqtt || !message.topic.starts_with(prefix)) {
        return;
    }
    const auto levels = split(std::string_view(message.topic).substr(prefix.size()), '/');
    // An empty retained message only clears the topic.
    if (levels.size() != 3 || levels[0].size() > longest_name || (message.retained && message.payload.empty())) {
        return;
    }
    const std::string point = printable(levels[2].substr(0, longest_name));
    const CommandPayload payload = parse_command(message.payload);
    const Client client{[this, payload, topic = prefix + levels[0] + "/result"](const Outcome& outcome) {
        answer({topic, result_payload(payload, outcome), 1});
    }};
    const DeviceSettings* device = settings.find_device(levels[0]);
    if (!device) {
        client.reply(
            {Result::invalid,
             fmt::format("there is no device \"{}\"{}", levels[0], suggestion(levels[0], settings.device_names())),
             point});
        return;
    }
    const Command command{device->id, {Via::mqtt}, payload.id, {{point, payload.value.value_or(Value())}}};
    if (!settings.mqtt->commands) {
        dispatcher->refuse(command,
                           {Result::not_allowed, R"(commands over MQTT are off; "commands: true" turns them on)"},
                           client);
    } else if (message.retained) {
        dispatcher->refuse(
            command, {Result::not_allowed, "a retained command is never run; publish it without retain"}, client);
    } else if (!payload.value) {
        dispatcher->refuse(command, {Result::invalid, payload.value.error()}, client);
    } else {
        dispatcher->submit(command, client);
    }
}

void Commands::answer(Message result) {
    {
        const std::lock_guard lock(mutex_);
        if (results_.size() == most_results_waiting) {
            results_.pop_front();
        }
        results_.push_back(std::move(result));
    }
    wake_();
}

std::optional<Message> Commands::next_result() {
    const std::lock_guard lock(mutex_);
    if (results_.empty()) {
        return std::nullopt;
    }
    Message first = std::move(results_.front());
    results_.pop_front();
    return first;
}

} // namespace fg::mqtt
