#include "mqtt/retained_topics.hpp"

#include "model/main_values.hpp"
#include "model/topics.hpp"
#include "mqtt/drift.hpp"
#include "mqtt/payloads.hpp"

#include <algorithm>
#include <utility>

namespace fg::mqtt {
namespace {

constexpr Duration repeat_interval = 1min;
constexpr std::chrono::seconds lifetime = 3min;
constexpr Duration reminder_interval = 10min;
/// Brokers that limit the rate also take only one retained message a second on a topic.
constexpr Duration spacing_under_a_rate = 1s;

bool same_status(const Snapshot& one, const Snapshot& other) {
    return one.state == other.state && one.reason == other.reason && one.identity == other.identity &&
           one.warnings == other.warnings;
}

bool is_drift(const Point& point, const Reading& reading, const Reading& published) {
    return reading.number && published.number && reading.quality == published.quality &&
           reading.unit == published.unit && can_drift(point);
}

} // namespace

void RetainedTopics::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    const bool had_points = broker_ != nullptr && broker_->publish.contains(Published::points);
    broker_ = &broker;
    std::map<std::string, Device> earlier;
    for (Device& device : devices_) {
        earlier[device.settings->name] = std::move(device);
    }
    devices_.clear();
    for (const DeviceSettings* settings : plant->settings.devices()) {
        Device& device = devices_.emplace_back(std::move(earlier[settings->name]));
        // With the points, a status begins or ceases to expire.
        if (!device.settings || device.settings->profile != settings->profile ||
            had_points != broker.publish.contains(Published::points)) {
            device = {};
        }
        if (device.settings && device.settings->label != settings->label) {
            device.status.reset();
        }
        device.settings = settings;
        // A deadband may have changed.
        device.due = Instant();
        choose_points(device, *plant->cache.get(settings->id));
    }
    plant_ = std::move(plant);
    has_new_choice_ = true;
}

void RetainedTopics::choose_points(Device& device, const Snapshot& snapshot) {
    std::vector<bool> is_chosen = main_values(snapshot);
    for (PointId id = 0; id < is_chosen.size(); ++id) {
        const Point& point = snapshot.profile->points[id];
        is_chosen[id] = point.has_value() && broker_->publish.contains(Published::points) &&
                        broker_->points.includes(device.settings->name, point.name, is_chosen[id]);
    }
    if (is_chosen != device.is_chosen) {
        device.points.resize(is_chosen.size());
        for (PointId id = 0; id < is_chosen.size(); ++id) {
            if (!is_chosen[id]) {
                device.points[id].reset();
            }
        }
        device.is_chosen = std::move(is_chosen);
        has_new_choice_ = true;
    }
}

std::optional<RetainedChoice> RetainedTopics::take_choice() {
    if (!std::exchange(has_new_choice_, false)) {
        return std::nullopt;
    }
    RetainedChoice choice;
    for (const Device& device : devices_) {
        choice[device.settings->name] = {device.settings->profile, device.is_chosen};
    }
    for (const FurnaceSettings& furnace : plant_->settings.furnaces) {
        choice[furnace.name] = {};
    }
    return choice;
}

void RetainedTopics::forget(const std::string& name) {
    for (Device& device : devices_) {
        if (name.empty() || name == device.settings->name) {
            device = {device.settings, device.is_chosen};
        }
    }
    is_renewed_ = is_renewed_ && !name.empty();
}

bool RetainedTopics::is_renewed(Pacing pacing) {
    is_renewed_ =
        is_renewed_ || std::ranges::all_of(devices_, [&](const Device& device) {
            return std::ranges::count_if(device.points, [](const auto& each) { return each.has_value(); }) ==
                       std::ranges::count(device.is_chosen, true) &&
                   (device.status || pacing == Pacing::paced);
        });
    return is_renewed_;
}

std::vector<Message> RetainedTopics::changes(Instant now, std::size_t at_most, Pacing pacing) {
    std::vector<Change> found;
    for (Device& device : devices_) {
        gather(device, now, found);
    }
    put_in_order(found, at_most, pacing);
    std::vector<Message> messages;
    for (const Change& change : found) {
        if (messages.size() < at_most) {
            messages.push_back(publish(*change.device, change.point, now));
        } else {
            change.device->due = now;
        }
    }
    return messages;
}

void RetainedTopics::gather(Device& device, Instant now, std::vector<Change>& changes) {
    const auto snapshot = plant_->cache.get(device.settings->id);
    if (snapshot == device.seen && now < device.due) {
        return;
    }
    device.seen = snapshot;
    device.due = never;
    if (broker_->points.kind == PointChoice::Kind::main) {
        choose_points(device, *snapshot);
    }
    const auto consider = [&](Instant due, const Change& change) {
        if (due <= now) {
            changes.push_back(change);
        } else {
            device.due = std::min(device.due, due);
        }
    };
    for (PointId id = 0; id < device.is_chosen.size(); ++id) {
        const Point& point = snapshot->profile->points[id];
        if (const auto& last = device.points[id]) {
            const LastPublished& published = *last;
            const Reading& reading = snapshot->readings[id];
            const bool is_routine =
                reading.same_as(published.reading) || is_drift(point, reading, published.reading);
            // A setting that is read for the first time is no news.
            const bool is_first_value = !is_measured(point) && published.reading.quality == Quality::bad;
            const Rank rank = is_first_value ? Rank::setting : Rank::urgent;
            consider(point_due(device, id, published),
                     {&device, id, is_routine ? Rank::drift : rank, published.at});
        } else if (device.is_chosen[id]) {
            changes.push_back({&device, id, is_measured(point) ? Rank::urgent : Rank::setting, Instant()});
        }
    }
    // After the points, so that whoever waits for "online" finds them there.
    consider(status_due(device), {&device, std::nullopt, Rank::status, device.status_at});
}

void RetainedTopics::put_in_order(std::vector<Change>& changes, std::size_t at_most, Pacing pacing) {
    if (pacing == Pacing::free && changes.size() <= at_most) {
        return;
    }
    const auto place = [&](const Change& change) {
        if (pacing == Pacing::free) {
            return change.rank == Rank::drift ? std::pair(1, change.since) : std::pair(0, Instant());
        }
        const bool must_wait = change.rank >= Rank::drift && change.rank != next_turn_;
        return std::pair(static_cast<int>(std::min(change.rank, Rank::drift)) + (must_wait ? 1 : 0), change.since);
    };
    std::ranges::stable_sort(changes, {}, place);
    if (!changes.empty()) {
        next_turn_ = next_turn_ == Rank::drift ? Rank::setting : Rank::drift;
    }
}

std::optional<Message> RetainedTopics::change_of(const std::string& name, const std::string& point, Instant now) {
    const DeviceSettings* settings = plant_->settings.find_device(name);
    const auto id = settings ? settings->profile->find(point) : std::nullopt;
    if (!id || !devices_.at(settings->id).is_chosen[*id]) {
        return std::nullopt;
    }
    Device& device = devices_.at(settings->id);
    device.seen = plant_->cache.get(settings->id);
    device.due = now;
    const auto& published = device.points[*id];
    if (published &&
        (device.seen->readings[*id].same_as(published->reading) || now < published->at + least_spacing())) {
        return std::nullopt;
    }
    return publish(device, id, now);
}

Message RetainedTopics::publish(Device& device, std::optional<PointId> id, Instant now) const {
    const std::string& name = device.settings->name;
    if (!id) {
        device.status = device.seen;
        device.status_at = now;
        device.due = std::min(device.due, status_due(device));
        return {topics::with_prefix(*broker_, topics::status(name)),
                device_status_payload(*device.settings, *device.seen), 0, true,
                broker_->publish.contains(Published::points) ? lifetime : 0s};
    }
    const Point& point = device.seen->profile->points[*id];
    const LastPublished& published = device.points[*id].emplace(LastPublished{device.seen->readings[*id], now});
    device.due = std::min(device.due, point_due(device, *id, published));
    return {topics::with_prefix(*broker_, topics::point(name, point.name)), point_payload(point, published.reading),
            0, true, is_measured(point) ? lifetime : 0s};
}

Instant RetainedTopics::point_due(const Device& device, PointId id, const LastPublished& published) const {
    const Point& point = device.seen->profile->points[id];
    const Reading& reading = device.seen->readings[id];
    const Instant repeat = is_measured(point) ? published.at + repeat_interval : reminder_after(published.at);
    if (reading.same_as(published.reading)) {
        return repeat;
    }
    if (!is_drift(point, reading, published.reading)) {
        return published.at + least_spacing();
    }
    const double deadband = broker_->deadband_of(device.settings->name, point.name);
    if (is_within_deadband(*reading.number, *published.reading.number, deadband)) {
        return repeat;
    }
    return published.at + std::max(broker_->min_interval, least_spacing());
}

Instant RetainedTopics::status_due(const Device& device) const {
    if (!device.status) {
        return Instant{};
    }
    if (!same_status(*device.status, *device.seen)) {
        return device.status_at + least_spacing();
    }
    // Without the points it vouches for nothing, so a metered link is spared its repeats.
    return broker_->publish.contains(Published::points) ? device.status_at + repeat_interval
                                                        : reminder_after(device.status_at);
}

Instant RetainedTopics::reminder_after(Instant published) const {
    return broker_retains_ ? never : published + reminder_interval;
}

Duration RetainedTopics::least_spacing() const {
    return broker_->max_rate ? spacing_under_a_rate : 0s;
}

bool RetainedTopics::owes_a_status() const {
    return std::ranges::any_of(devices_, [](const Device& device) {
        return !device.status || !same_status(*device.status, *device.seen);
    });
}

Instant RetainedTopics::next_due() const {
    return std::ranges::min_element(devices_, {}, &Device::due)->due;
}

} // namespace fg::mqtt
