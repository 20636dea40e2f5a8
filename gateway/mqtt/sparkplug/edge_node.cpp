#include "mqtt/sparkplug/edge_node.hpp"

#include "model/main_values.hpp"
#include "mqtt/sparkplug/decoder.hpp"
#include "mqtt/submission.hpp"
#include "support/text.hpp"

#include <charconv>
#include <fmt/core.h>

namespace fg::mqtt::sparkplug {
namespace {

/// A journal that cannot be read must not keep the node from its birth.
constexpr Duration longest_wait_for_the_journal = 5s;
/// Parcels a second. Nothing tells how fast the host reads, and a broker drops what piles up for it at QoS 0.
constexpr double highest_rate_of_history = 500;

/// A host can write only what a birth lists.
std::optional<Outcome> refusal_if_unlisted(const std::string& name, const std::string& point, const Plant& plant,
                                           const MqttSettings& broker) {
    const DeviceSettings* device = plant.settings.find_device(name);
    const auto id = device != nullptr ? device->profile->find(point) : std::nullopt;
    if (!id || broker.points.includes(name, point, main_values(*plant.cache.get(device->id))[*id])) {
        return std::nullopt;
    }
    return Outcome{Result::not_allowed, point + R"( is no metric on this broker, for "points" leaves it out)"};
}

Outcome refusal_while_unborn(const std::string& name, const Plant& plant) {
    const DeviceSettings* device = plant.settings.find_device(name);
    const auto snapshot = device != nullptr ? plant.cache.get(device->id) : nullptr;
    if (snapshot && snapshot->state != DeviceState::online) {
        return {Result::offline, fmt::format("the device is not online: {}", snapshot->reason)};
    }
    return {Result::not_allowed, name + " is not born, so no host can have seen its metrics"};
}

} // namespace

EdgeNode::EdgeNode(const DialectContext& context, const MqttSettings& broker)
    : context_(context), note_("bdSeq at " + broker.destination()),
      wait_for_the_note_until_(context.clock.now() + longest_wait_for_the_journal),
      encoder_{broker.sparkplug.value(), context.clock}, host_(encoder_.node.primary_host, context.clock),
      sequence_(context.clock), live_(context, encoder_), history_(live_, sequence_, encoder_) {
    history_pace_.set_max_rate(highest_rate_of_history);
}

void EdgeNode::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    if (broker.sparkplug.value().quality_codes != encoder_.node.quality_codes) {
        live_.ask_for_a_rebirth();
    }
    encoder_.node = broker.sparkplug.value();
    host_.forgive_its_clock();
    live_.follow(std::move(plant), broker);
}

bool EdgeNode::can_connect() const {
    return context_.recorder.note(note_) || context_.clock.now() >= wait_for_the_note_until_;
}

Message EdgeNode::new_will() {
    std::uint8_t number = 0;
    if (session_number_) {
        number = static_cast<std::uint8_t>(*session_number_ + 1);
    } else {
        const std::string noted = context_.recorder.note(note_).value_or("");
        std::from_chars(noted.data(), std::to_address(noted.end()), number);
    }
    session_number_ = number;
    context_.recorder.record_with_note({}, note_, std::to_string(static_cast<std::uint8_t>(number + 1)));
    return farewell();
}

Message EdgeNode::farewell() const {
    const Metric number{.name = session_number_metric,
                        .type = DataType::int64,
                        .value = static_cast<double>(session_number_.value()),
                        .time = context_.clock.wall()};
    Message death = encoder_.death("", {number});
    death.qos = 1;
    return death;
}

void EdgeNode::begin_session(const BrokerLimits& limits) {
    stage_ = Stage::subscribing;
    encoder_.max_packet_size = limits.max_packet_size;
    host_.begin_session();
    sequence_.begin_session();
    live_.begin_session(session_number_.value());
}

void EdgeNode::note_subscribed() {
    if (stage_ == Stage::subscribing) {
        stage_ = Stage::subscribed;
    }
}

void EdgeNode::receive(const Message& message) {
    const auto topic = parse_topic(message.topic, encoder_.node);
    if (message.topic == state_topic(encoder_.node)) {
        take_state(message);
    } else if (!topic || topic->kind != Kind::command || topic->device.size() > longest_name) {
        return;
    } else if (topic->device.empty()) {
        take_node_command(message);
    } else if (!message.retained || !message.payload.empty()) {
        // An empty retained message only clears the topic.
        take_device_command(topic->device, message);
    }
}

void EdgeNode::take_state(const Message& message) {
    using enum PrimaryHost::News;
    const PrimaryHost::News news = host_.receive(message.payload);
    if (news == none || !sequence_.is_alive("")) {
        return;
    }
    // A broker that has crashed sends no will, so the STATE that it had kept may have been untrue all along.
    if (news != has_gone) {
        sequence_.doubt_the_session();
    }
    if (news == has_reconnected) {
        live_.ask_for_a_rebirth();
    } else {
        stage_ = Stage::host_has_gone;
    }
}

void EdgeNode::take_node_command(const Message& message) {
    const auto requests = decode_command(message.payload);
    const auto asks_for_a_rebirth = [](const Request& request) {
        return request.name == rebirth_metric && request.value == Value(true);
    };
    if (!message.retained && requests && std::ranges::any_of(*requests, asks_for_a_rebirth)) {
        live_.ask_for_a_rebirth();
    }
}

void EdgeNode::take_device_command(const std::string& device, const Message& message) {
    const auto served = context_.served.get();
    const MqttSettings* broker = served->plant->settings.find_broker(context_.broker);
    // A reload may have taken the broker or this node away a moment ago.
    if (broker == nullptr || !broker->sparkplug || !parse_topic(message.topic, *broker->sparkplug)) {
        return;
    }
    std::optional<Outcome> refusal = refusal_of(message, *broker);
    const bool is_born = has_a_listener() && sequence_.is_alive(device);
    if (!refusal && !is_born) {
        refusal = refusal_while_unborn(device, *served->plant);
    }
    const Client client{
        [add = live_.result_adder(), device, is_born](const Outcome& outcome) { add({device, outcome, is_born}); }};
    const bool is_a_furnace = served->plant->settings.find_furnace(device) != nullptr;
    const auto requests = decode_command(message.payload);
    for (const Request& request :
         requests ? *requests
                  : std::vector<Request>{{is_a_furnace ? load_metric : "", tl::unexpected(requests.error())}}) {
        // The metric is empty while no load runs.
        const bool ends_a_load = is_a_furnace && request.value == Value(std::string());
        submit({device,
                request.name,
                {ends_a_load ? Value(0.0) : request.value},
                to_string(request.value.value_or(Value())),
                refusal ? refusal : refusal_if_unlisted(device, request.name, *served->plant, *broker)},
               *broker, *served, client);
    }
}

std::vector<Message> EdgeNode::changes(Instant /*now*/, std::size_t at_most, Pacing /*pacing*/) {
    return has_a_listener() ? live_.changes(at_most) : std::vector<Message>();
}

Instant EdgeNode::records_due() const {
    return has_a_listener() && sequence_.is_alive("") && live_.is_settled() ? history_pace_.next_turn() : never;
}

Rendering EdgeNode::render(const journal::Parcel& parcel) {
    Rendering rendering = history_.render(parcel);
    if (!rendering.messages.empty()) {
        history_pace_.count_publication(context_.clock.now());
    }
    return rendering;
}

bool EdgeNode::send_off(Message& message) {
    return sequence_.send_off(parse_topic(message.topic, encoder_.node).value(), message);
}

std::string EdgeNode::family_of(const std::string& topic) const {
    // A device that were born though its data is barred would show its birth's values for good.
    const auto parsed = parse_topic(topic, encoder_.node);
    return parsed ? filter_for(parsed->device, encoder_.node) : topic;
}

} // namespace fg::mqtt::sparkplug
