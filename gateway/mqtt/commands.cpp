#include "mqtt/commands.hpp"

#include "model/topics.hpp"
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
    const auto served = served_.get();
    const Settings& settings = served->plant->settings;
    // A reload may have taken the broker or this prefix away a moment ago.
    const auto target = settings.mqtt ? topics::target_of_command(*settings.mqtt, message.topic) : std::nullopt;
    // An empty retained message only clears the topic.
    if (!target || target->device.size() > longest_name || (message.retained && message.payload.empty())) {
        return;
    }
    const std::string point = printable(target->point.substr(0, longest_name));
    const CommandPayload payload = parse_command(message.payload);
    const Client client{
        [this, payload, topic = topics::with_prefix(*settings.mqtt, topics::result(target->device))](
            const Outcome& outcome) { answer({topic, result_payload(payload, outcome), 1}); }};
    const DeviceSettings* device = settings.find_device(target->device);
    if (!device) {
        client.reply({Result::invalid,
                      fmt::format("there is no device \"{}\"{}", target->device,
                                  suggestion(target->device, settings.device_names())),
                      point});
        return;
    }
    const Command command{device->id, {Via::mqtt}, payload.id, {{point, payload.value.value_or(Value())}}};
    if (!settings.mqtt->commands) {
        served->commands->refuse(
            command, {Result::not_allowed, R"(commands over MQTT are off; "commands: true" turns them on)"},
            client);
    } else if (message.retained) {
        served->commands->refuse(
            command, {Result::not_allowed, "a retained command is never run; publish it without retain"}, client);
    } else if (!payload.value) {
        served->commands->refuse(command, {Result::invalid, payload.value.error()}, client);
    } else {
        served->commands->submit(command, client);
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
