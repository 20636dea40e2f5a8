#include "mqtt/furnace_topics.hpp"

#include "model/json.hpp"
#include "model/topics.hpp"
#include "mqtt/payloads.hpp"

namespace fg::mqtt {
namespace {

/// They go at QoS 0, which a broker may drop without a word.
constexpr Duration repeat_with_the_points = 1min;
constexpr Duration repeat_without_them = 10min;
constexpr Duration spacing_of_a_paced_topic = 1s;

std::string load_payload(const RunningLoads& loads, const std::string& furnace) {
    const auto found = loads.find(furnace);
    if (found == loads.end()) {
        return dump({{"id", nullptr}, {"reason", "the journal has not been read yet, so a load may run"}});
    }
    return found->second ? load_json(*found->second) : dump({{"id", nullptr}});
}

} // namespace

void FurnaceTopics::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    plant_ = std::move(plant);
    broker_ = &broker;
    std::erase_if(published_, [&](const auto& entry) {
        return entry.first != topics::alarms &&
               !plant_->settings.find_furnace(entry.first.substr(0, entry.first.find('/')));
    });
    due_ = Instant();
}

void FurnaceTopics::begin_session(const BrokerLimits& limits) {
    limits_ = limits;
    forget();
}

std::vector<Message> FurnaceTopics::changes(Instant now, std::size_t at_most) {
    due_ = never;
    std::vector<Message> messages;
    const auto alarms = plant_->furnaces->alarms.get();
    if (auto message = change_of(topics::alarms, alarms, [&] { return alarms_payload(*alarms); }, now)) {
        messages.push_back(std::move(*message));
    }
    for (const FurnaceSettings& furnace : plant_->settings.furnaces) {
        if (messages.size() >= at_most) {
            due_ = now;
        } else if (auto message = change_of_load(furnace.name, now)) {
            messages.push_back(std::move(*message));
        }
    }
    return messages;
}

std::optional<Message> FurnaceTopics::change_of_load(const std::string& furnace, Instant now) {
    const auto loads = plant_->furnaces->loads.get();
    return plant_->settings.find_furnace(furnace)
               ? change_of(
                     topics::load(furnace), loads, [&] { return load_payload(*loads, furnace); }, now)
               : std::nullopt;
}

std::optional<Message> FurnaceTopics::change_of(const std::string& topic, std::shared_ptr<const void> source,
                                                const std::function<std::string()>& make_payload, Instant now) {
    const auto [entry, is_first] = published_.try_emplace(topic);
    LastPublished& last = entry->second;
    const Duration repeat =
        broker_->publish.contains(Published::points) ? repeat_with_the_points : repeat_without_them;
    if (!is_first && source == last.source && now < last.at + repeat) {
        due_ = std::min(due_, last.at + repeat);
        return std::nullopt;
    }
    if (!is_first && broker_->max_rate && now < last.at + spacing_of_a_paced_topic) {
        due_ = std::min(due_, last.at + spacing_of_a_paced_topic);
        return std::nullopt;
    }
    last.source = std::move(source);
    std::string payload = make_payload();
    if (payload == last.payload && now < last.at + repeat) {
        return std::nullopt;
    }
    last.payload = payload;
    last.at = now;
    return shortened_to_fit({topics::with_prefix(*broker_, topic), std::move(payload), 0, true},
                            limits_.max_packet_size);
}

std::string FurnaceTopics::alarms_payload(const AlarmList& list) const {
    // Left out, a long list would leave an old one retained. So it loses its last entries, and says how many.
    constexpr std::size_t frame = 50;
    std::size_t size = packet_size({topics::with_prefix(*broker_, topics::alarms), ""}) + frame;
    Json payload{{"alarms", Json::array()}};
    for (const Alarm& alarm : list.standing) {
        const Json entry = json_of(alarm);
        size += dump(entry).size() + 1;
        if (size > limits_.max_packet_size) {
            payload["more"] = list.standing.size() - payload["alarms"].size();
            break;
        }
        payload["alarms"].push_back(entry);
    }
    return dump(payload);
}

} // namespace fg::mqtt
