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

/// What speaks against a command, whatever it asks for.
std::optional<Outcome> refusal_of(const Message& message, const MqttSettings& broker) {
    if (!broker.commands) {
        return Outcome{Result::not_allowed, R"(commands over MQTT are off; "commands: true" turns them on)"};
    }
    if (message.retained) {
        return Outcome{Result::not_allowed, "a retained command is never run; publish it without retain"};
    }
    return std::nullopt;
}

/// The request comes with the whole payload as its id, which the audit shows if that cannot be made out.
void mark_load(LoadRequest request, const std::string& point, const CommandPayload& payload,
               const std::optional<Outcome>& refusal, LoadSink& loads, const Client& client) {
    const auto id = load_id_in(payload);
    request.kind = id == "0" ? LoadRequest::Kind::end : LoadRequest::Kind::start;
    request.id = id.value_or(request.id);
    request.fields = payload.fields.value_or(NamedValues());
    request.attribution = payload.attribution;
    request.command_id = payload.id;
    if (refusal) {
        loads.refuse(request, *refusal, client);
    } else if (point != to_string(FurnacePoint::Kind::load)) {
        client.reply({Result::invalid, "of a furnace, only the load can be set", point});
    } else if (!id) {
        loads.refuse(request, {Result::invalid, id.error()}, client);
    } else {
        loads.submit(request, client);
    }
}

} // namespace

Commands::Commands(std::string broker, const Latest<const WritablePlant>& served, std::function<void()> wake)
    : broker_(std::move(broker)), served_(served) {
    results_->wake = std::move(wake);
}

Commands::~Commands() {
    const std::lock_guard lock(results_->mutex);
    results_->wake = nullptr;
}

void Commands::receive(const Message& message) {
    const auto served = served_.get();
    const Settings& settings = served->plant->settings;
    const MqttSettings* broker = settings.find_broker(broker_);
    // A reload may have taken the broker or this prefix away a moment ago.
    const auto target = broker ? topics::target_of_command(*broker, message.topic) : std::nullopt;
    // An empty retained message only clears the topic.
    if (!target || target->device.size() > longest_name || (message.retained && message.payload.empty())) {
        return;
    }
    const std::string point = printable(target->point.substr(0, longest_name));
    const CommandPayload payload = parse_command(message.payload);
    const Client client{
        [results = results_, payload, name = target->device,
         topic = topics::with_prefix(*broker, topics::result(target->device))](const Outcome& outcome) {
            results->add({{topic, result_payload(payload, outcome), 1}, name, outcome.point});
        }};
    const Origin origin{Via::mqtt, broker->is_named() ? broker->name : ""};
    const std::optional<Outcome> refusal = refusal_of(message, *broker);
    if (settings.find_furnace(target->device)) {
        mark_load({.furnace = target->device, .id = message.payload, .origin = origin}, point, payload, refusal,
                  *served->loads, client);
        return;
    }
    const DeviceSettings* device = settings.find_device(target->device);
    if (!device) {
        client.reply({Result::invalid,
                      fmt::format("there is no device \"{}\"{}", target->device,
                                  suggestion(target->device, settings.device_names())),
                      point});
        return;
    }
    const auto id = device->profile->find(point);
    const bool takes_bare_text = payload.bare_text && id && device->profile->points[*id].is_text();
    const Value value = takes_bare_text ? Value(*payload.bare_text) : payload.value.value_or(Value());
    const Command command{.device = device->id,
                          .origin = origin,
                          .id = payload.id,
                          .writes = {{point, value}},
                          .attribution = payload.attribution};
    if (refusal) {
        served->commands->refuse(command, *refusal, client);
    } else if (!payload.value) {
        served->commands->refuse(command, {Result::invalid, payload.value.error()}, client);
    } else {
        served->commands->submit(command, client);
    }
}

void Commands::Results::add(CommandResult result) {
    const std::lock_guard lock(mutex);
    if (waiting.size() == most_results_waiting) {
        waiting.pop_front();
    }
    waiting.push_back(std::move(result));
    if (wake) {
        wake();
    }
}

std::optional<CommandResult> Commands::next_result() {
    const std::lock_guard lock(results_->mutex);
    if (results_->waiting.empty()) {
        return std::nullopt;
    }
    CommandResult first = std::move(results_->waiting.front());
    results_->waiting.pop_front();
    return first;
}

} // namespace fg::mqtt
