#include "mqtt/retained_topics.hpp"

#include "model/topics.hpp"
#include "mqtt/payloads.hpp"

#include <algorithm>
#include <cmath>

namespace fg::mqtt {
namespace {

constexpr Duration repeat_interval = 1min;
constexpr std::chrono::seconds lifetime = 3min;

bool expires(const Point& point) {
    return point.poll_class == PollClass::live || (point.poll_class != PollClass::setting && !point.stored);
}

bool same_status(const Snapshot& one, const Snapshot& other) {
    return one.state == other.state && one.reason == other.reason && one.identity == other.identity &&
           one.warnings == other.warnings;
}

} // namespace

void RetainedTopics::follow(std::shared_ptr<const Plant> plant) {
    std::map<std::string, Device> earlier;
    for (Device& device : devices_) {
        earlier[device.settings->name] = std::move(device);
    }
    devices_.clear();
    first_ = 0;
    for (const DeviceSettings* settings : plant->settings.devices()) {
        Device& device = devices_.emplace_back(std::move(earlier[settings->name]));
        if (!device.settings || device.settings->profile != settings->profile) {
            device = {.points = std::vector<std::optional<LastPublished>>(settings->profile->points.size())};
        }
        device.settings = settings;
        // A deadband may have changed.
        device.seen.reset();
    }
    plant_ = std::move(plant);
}

void RetainedTopics::forget() {
    for (Device& device : devices_) {
        device = {device.settings,
                  std::vector<std::optional<LastPublished>>(device.settings->profile->points.size())};
    }
}

std::vector<Message> RetainedTopics::changes(Instant now, std::size_t at_most) {
    std::vector<Message> messages;
    // The devices take turns at being first, so that none is left out on a slow link.
    for (std::size_t count = 0; count < devices_.size() && messages.size() < at_most; ++count) {
        gather(devices_[first_], now, at_most, messages);
        first_ = (first_ + 1) % devices_.size();
    }
    return messages;
}

void RetainedTopics::gather(Device& device, Instant now, std::size_t at_most,
                            std::vector<Message>& messages) const {
    const auto snapshot = plant_->cache.get(device.settings->id);
    if (snapshot == device.seen && now < device.due) {
        return;
    }
    const MqttSettings& mqtt = *plant_->settings.mqtt;
    const std::string& name = device.settings->name;
    device.seen.reset();
    device.due = never;
    for (PointId id = 0; id < device.points.size(); ++id) {
        const Point& point = snapshot->profile->points[id];
        const Reading& reading = snapshot->readings[id];
        auto& published = device.points[id];
        if (!point.has_value()) {
            continue;
        }
        if (!published || when_to_publish(point, reading, *published) <= now) {
            if (messages.size() == at_most) {
                return;
            }
            messages.push_back({topics::with_prefix(mqtt, topics::point(name, point.name)),
                                point_payload(point, reading), 0, true, expires(point) ? lifetime : 0s});
            published = LastPublished{reading, now};
        }
        device.due = std::min(device.due, when_to_publish(point, reading, *published));
    }
    // After the points, so that whoever waits for "online" finds them there.
    if (!device.status || !same_status(*device.status, *snapshot) || now >= device.status_at + repeat_interval) {
        if (messages.size() == at_most) {
            return;
        }
        messages.push_back(
            {topics::with_prefix(mqtt, topics::status(name)), device_status_payload(*snapshot), 0, true, lifetime});
        device.status = snapshot;
        device.status_at = now;
    }
    device.due = std::min(device.due, device.status_at + repeat_interval);
    device.seen = snapshot;
}

Instant RetainedTopics::when_to_publish(const Point& point, const Reading& reading,
                                        const LastPublished& published) const {
    const Instant repeat = expires(point) ? published.at + repeat_interval : never;
    if (reading.same_as(published.reading)) {
        return repeat;
    }
    // Only the drift of a measurement is ever held back: never a quality, a state or a setting.
    const bool drifted = reading.number && published.reading.number &&
                         reading.quality == published.reading.quality && reading.unit == published.reading.unit &&
                         expires(point) && !point.is_bit() && point.choices.empty();
    if (!drifted) {
        return published.at;
    }
    const MqttSettings& settings = *plant_->settings.mqtt;
    const auto deadband = settings.deadband.find(point.name);
    if (deadband != settings.deadband.end() &&
        std::abs(*reading.number - *published.reading.number) < deadband->second * (1 - 1e-9)) {
        return repeat;
    }
    return published.at + settings.min_interval;
}

Instant RetainedTopics::next_due() const {
    return std::ranges::min_element(devices_, {}, &Device::due)->due;
}

} // namespace fg::mqtt
