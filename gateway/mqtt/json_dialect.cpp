#include "mqtt/json_dialect.hpp"

#include "journal/record_json.hpp"
#include "model/topics.hpp"
#include "mqtt/payloads.hpp"

namespace fg::mqtt {

void JsonDialect::follow(std::shared_ptr<const Plant> plant) {
    plant_ = std::move(plant);
    retained_.follow(plant_);
    leftovers_.follow(plant_->settings);
}

void JsonDialect::begin_session() {
    retained_.forget();
    leftovers_.rewind();
}

Message JsonDialect::status(bool online) const {
    return {with_prefix(topics::status()), gateway_status_payload(online, online ? board_.journal_fault() : ""), 1,
            true};
}

Message JsonDialect::message_for(const journal::DecodedRecord& record) const {
    return {with_prefix(topics::records(record.device, kind_of(record.stream).name)), record_text(record), 1};
}

std::vector<std::string> JsonDialect::topics_to_clear(std::size_t at_most) {
    auto left = leftovers_.take(at_most);
    for (std::string& topic : left) {
        topic = with_prefix(topic);
    }
    return left;
}

void JsonDialect::cleared(const std::string& topic) {
    leftovers_.cleared(topic.substr(with_prefix("").size()));
}

std::string JsonDialect::command_filter() const {
    return with_prefix(topics::all_commands);
}

std::string JsonDialect::with_prefix(std::string_view topic) const {
    return topics::with_prefix(*plant_->settings.mqtt, topic);
}

} // namespace fg::mqtt
