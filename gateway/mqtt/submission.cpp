#include "mqtt/submission.hpp"

#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

void mark_load(const Submission& submission, const Origin& origin, LoadSink& loads, const Client& client) {
    const CommandPayload& payload = submission.payload;
    const auto id = load_id_in(payload);
    const LoadRequest request{.kind = id == "0" ? LoadRequest::Kind::end : LoadRequest::Kind::start,
                              .furnace = submission.device,
                              .id = id.value_or(submission.as_sent),
                              .fields = payload.fields.value_or(NamedValues()),
                              .origin = origin,
                              .attribution = payload.attribution,
                              .command_id = payload.id};
    if (submission.refusal) {
        loads.refuse(request, *submission.refusal, client);
    } else if (submission.point != to_string(FurnacePoint::Kind::load)) {
        client.reply({Result::invalid, "of a furnace, only the load can be set", submission.point});
    } else if (!id) {
        loads.refuse(request, {Result::invalid, id.error()}, client);
    } else {
        loads.submit(request, client);
    }
}

void write_point(const Submission& submission, const Origin& origin, const DeviceSettings& device,
                 CommandSink& commands, const Client& client) {
    const CommandPayload& payload = submission.payload;
    const auto id = device.profile->find(submission.point);
    const bool takes_bare_text = payload.bare_text && id && device.profile->points[*id].is_text();
    const Value value = takes_bare_text ? Value(*payload.bare_text) : payload.value.value_or(Value());
    const Command command{.device = device.id,
                          .origin = origin,
                          .id = payload.id,
                          .writes = {{submission.point, value}},
                          .attribution = payload.attribution};
    if (submission.refusal) {
        commands.refuse(command, *submission.refusal, client);
    } else if (!payload.value) {
        commands.refuse(command, {Result::invalid, payload.value.error()}, client);
    } else {
        commands.submit(command, client);
    }
}

} // namespace

std::optional<Outcome> refusal_of(const Message& message, const MqttSettings& broker) {
    if (!broker.commands) {
        return Outcome{Result::not_allowed, R"(commands over MQTT are off; "commands: true" turns them on)"};
    }
    if (message.retained) {
        return Outcome{Result::not_allowed, "a retained command is never run; publish it without retain"};
    }
    return std::nullopt;
}

void submit(const Submission& submission, const MqttSettings& broker, const WritablePlant& served,
            const Client& client) {
    const Settings& settings = served.plant->settings;
    const Origin origin{Via::mqtt, broker.is_named() ? broker.name : ""};
    if (settings.find_furnace(submission.device)) {
        mark_load(submission, origin, *served.loads, client);
    } else if (const DeviceSettings* device = settings.find_device(submission.device)) {
        write_point(submission, origin, *device, *served.commands, client);
    } else {
        client.reply({Result::invalid,
                      fmt::format("there is no device \"{}\"{}", submission.device,
                                  suggestion(submission.device, settings.device_names())),
                      submission.point});
    }
}

} // namespace fg::mqtt
