#include "furnaces/settings_log.hpp"

namespace fg::furnaces {

void SettingsLog::follow(const Settings& settings) {
    auto earlier = std::exchange(devices_, {});
    for (const DeviceSettings* device : settings.devices()) {
        if (!settings.furnace_of(device->name)) {
            continue;
        }
        Device& logged = devices_[device->name] = std::move(earlier[device->name]);
        if (logged.profile != device->profile) {
            logged = {device->profile, {}};
        }
        for (PointId id = 0; id < device->profile->points.size(); ++id) {
            if (device->profile->points[id].is_reported) {
                logged.readings.try_emplace(id);
            }
        }
    }
}

void SettingsLog::forget() {
    for (auto& [name, device] : devices_) {
        for (auto& [id, reading] : device.readings) {
            reading = {};
        }
    }
}

void SettingsLog::review(const DeviceSettings& device, const Snapshot& snapshot) {
    const auto found = devices_.find(device.name);
    if (found == devices_.end() || snapshot.state != DeviceState::online) {
        return;
    }
    bool has_changed = false;
    for (auto& [id, last] : found->second.readings) {
        // One that is being read again is not bad.
        const Reading& now = snapshot.readings[id];
        if (now.current && !now.same_as(last)) {
            has_changed = true;
            last = now;
        }
    }
    if (!has_changed) {
        return;
    }
    Event event{device.name, EventType::settings, clock_.wall()};
    for (const auto& [id, reading] : found->second.readings) {
        const Point& point = device.profile->points[id];
        if (reading.quality != Quality::bad) {
            event.free_fields.emplace_back(point.name,
                                           with_unit(value_text(point, reading), reading.off ? "" : reading.unit));
        }
    }
    recorder_.record(std::move(event));
}

} // namespace fg::furnaces
