#include "mqtt/json_dialect.hpp"

#include "model/topics.hpp"
#include "mqtt/payloads.hpp"

namespace fg::mqtt {

void JsonDialect::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    prefix_ = topics::with_prefix(broker, "");
    filters_.clear();
    if (broker.commands) {
        filters_.push_back({with_prefix(topics::all_commands)});
    }
    leftovers_.locate(broker, plant->settings);
    retained_.follow(plant, broker);
    furnaces_.follow(plant, broker);
    records_.follow(std::move(plant), broker);
    leftovers_.follow(retained_.take_choice().value());
}

void JsonDialect::begin_session(const BrokerLimits& limits) {
    limits_ = limits;
    retained_.forget("");
    retained_.set_broker_retains(limits.retain);
    furnaces_.begin_session(limits);
    leftovers_.rewind();
}

void JsonDialect::renew(const std::string& device) {
    retained_.forget(device);
    furnaces_.forget();
}

Message JsonDialect::farewell() const {
    return {with_prefix(topics::status()), gateway_status_payload(Presence::offline, ""), 1, true};
}

std::optional<Message> JsonDialect::status(Pacing pacing) {
    // Retained values hold while the status is online, so an earlier run's are replaced first, if that is quick.
    const bool is_renewed = retained_.is_renewed(pacing);
    if (!is_renewed && pacing == Pacing::free) {
        return std::nullopt;
    }
    const Presence presence = is_renewed ? Presence::online : Presence::renewing;
    const std::string fault = board_.journal_fault();
    if (!status_ || status_->presence != presence || status_->journal_fault != fault) {
        status_ = {presence, fault, gateway_status_payload(presence, fault)};
    }
    return fitted({with_prefix(topics::status()), status_->payload, 1, true});
}

std::vector<Message> JsonDialect::changes(Instant now, std::size_t at_most, Pacing pacing) {
    std::vector<Message> messages = furnaces_.changes(now, at_most);
    for (Message& message : retained_.changes(now, at_most - messages.size(), pacing)) {
        messages.push_back(fitted(std::move(message)));
    }
    if (auto choice = retained_.take_choice()) {
        leftovers_.follow(std::move(*choice));
    }
    return messages;
}

std::optional<Message> JsonDialect::change_behind(const CommandResult& result, Instant now) {
    if (auto load = furnaces_.change_of_load(result.device, now)) {
        return load;
    }
    auto message = retained_.change_of(result.device, result.point, now);
    return message ? std::optional(fitted(std::move(*message))) : std::nullopt;
}

std::string JsonDialect::family_of(const std::string& topic) const {
    // Only the topic of a point has three levels below the prefix.
    const std::string_view below = std::string_view(topic).substr(std::min(prefix_.size(), topic.size()));
    return std::ranges::count(below, '/') == 2 ? topic.substr(0, topic.rfind('/')) + "/+" : topic;
}

std::optional<std::string> JsonDialect::topic_to_clear() {
    const auto topic = limits_.retain ? leftovers_.take() : std::nullopt;
    return topic ? std::optional(with_prefix(*topic)) : std::nullopt;
}

std::optional<CommandResult> JsonDialect::next_result() {
    auto result = commands_.next_result();
    if (result) {
        result->message = fitted(std::move(result->message));
    }
    return result;
}

std::string JsonDialect::with_prefix(std::string_view topic) const {
    return prefix_ + std::string(topic);
}

std::string JsonDialect::without_prefix(const std::string& topic) const {
    return topic.substr(prefix_.size());
}

Message JsonDialect::fitted(Message message) const {
    return shortened_to_fit(std::move(message), limits_.max_packet_size);
}

} // namespace fg::mqtt
