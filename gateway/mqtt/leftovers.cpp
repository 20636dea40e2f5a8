#include "mqtt/leftovers.hpp"

#include "model/json.hpp"
#include "model/topics.hpp"

#include <utility>

namespace fg::mqtt {
namespace {

/// It stands for a furnace's load, and no point can have this name.
constexpr const char* load_entry = "/load";

std::set<std::string> retained_of(const ChosenPoints& chosen) {
    std::set<std::string> points{chosen.profile ? "" : load_entry};
    for (PointId id = 0; id < chosen.is_chosen.size(); ++id) {
        if (chosen.is_chosen[id]) {
            points.insert(chosen.profile->points[id].name);
        }
    }
    return points;
}

std::string topic_of(const std::string& device, const std::string& point) {
    if (point == load_entry) {
        return topics::load(device);
    }
    return point.empty() ? topics::status(device) : topics::point(device, point);
}

/// The name of the note that lists what a broker may hold.
std::string note_of(const std::string& broker) {
    return broker == MqttSettings::usual_name ? "retained" : "retained/" + broker;
}

/// The name of the note that says what the broker there was last called.
std::string note_at(const std::string& destination) {
    return "broker at " + destination;
}

} // namespace

Leftovers::Leftovers(std::string broker, Recorder& recorder) : broker_(std::move(broker)), recorder_(recorder) {}

void Leftovers::locate(const MqttSettings& broker, const Settings& settings) {
    destination_ = broker.destination();
    broker_names_.clear();
    for (const MqttSettings& each : settings.brokers) {
        broker_names_.insert(each.name);
    }
}

void Leftovers::follow(RetainedChoice choice) {
    const RetainedChoice before = std::exchange(configured_, std::move(choice));
    const Points left_before = left_;
    left_.clear();
    for (const auto& [device, points] : left_before) {
        add_leftovers_of(device, points);
    }
    for (const auto& [device, chosen] : before) {
        if (!configured_.contains(device) || configured_.at(device) != chosen) {
            add_leftovers_of(device, retained_of(chosen));
        }
    }
    recall();
    note();
}

void Leftovers::add_leftovers_of(const std::string& device, const std::set<std::string>& points) {
    const auto kept = configured_.contains(device) ? retained_of(configured_.at(device)) : std::set<std::string>{};
    for (const std::string& point : points) {
        if (!kept.contains(point)) {
            left_[device].insert(point);
        }
    }
}

void Leftovers::recall() {
    const auto own = has_recalled_ ? std::nullopt : recorder_.note(note_of(broker_));
    if (!own) {
        return;
    }
    has_recalled_ = true;
    add_leftovers_in(*own);
    const std::string earlier_name = recorder_.note(note_at(destination_)).value_or("");
    if (!earlier_name.empty() && !broker_names_.contains(earlier_name)) {
        add_leftovers_in(recorder_.note(note_of(earlier_name)).value_or(""));
    }
    note();
}

void Leftovers::add_leftovers_in(const std::string& text) {
    try {
        for (const Json& group : text.empty() ? Json::array() : Json::parse(text)) {
            for (const Json& device : group.at("devices")) {
                add_leftovers_of(device.get<std::string>(), group.at("points").get<std::set<std::string>>());
            }
        }
    } catch (const Json::exception&) {
        // A damaged note leaves some topics uncleared, and is replaced.
        left_.clear();
    }
}

void Leftovers::note() {
    if (!has_recalled_) {
        return;
    }
    // Most devices share their points with others.
    std::map<std::set<std::string>, std::vector<std::string>> groups;
    for (const auto& [device, chosen] : configured_) {
        groups[retained_of(chosen)].push_back(device);
    }
    for (const auto& [device, points] : left_) {
        groups[points].push_back(device);
    }
    Json list = Json::array();
    for (const auto& [points, devices] : groups) {
        list.push_back({{"devices", devices}, {"points", points}});
    }
    recorder_.set_note(note_of(broker_), dump(list));
    recorder_.set_note(note_at(destination_), broker_);
}

std::optional<std::string> Leftovers::take() {
    recall();
    for (const auto& [device, points] : left_) {
        for (const std::string& point : points) {
            if (std::string topic = topic_of(device, point); taken_.insert(topic).second) {
                return topic;
            }
        }
    }
    return std::nullopt;
}

void Leftovers::cleared(const std::string& topic) {
    taken_.erase(topic);
    const auto device = left_.find(topic.substr(0, topic.find('/')));
    if (device == left_.end()) {
        return;
    }
    std::erase_if(device->second,
                  [&](const std::string& point) { return topic_of(device->first, point) == topic; });
    if (device->second.empty()) {
        left_.erase(device);
    }
    if (left_.empty()) {
        note();
    }
}

} // namespace fg::mqtt
