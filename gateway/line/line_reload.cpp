// How a line changes over to new settings, without disturbing the instruments that they leave alone.
#include "line/line.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr const char* reloaded = "a reload has changed the device's configuration";

} // namespace

const DeviceSettings* Line::Configuration::settings_for(const Device& device) const {
    const auto found = std::ranges::find(handles, device.handle.slot, &DeviceHandle::slot);
    return found == handles.end() ? nullptr : &settings.devices[static_cast<std::size_t>(found - handles.begin())];
}

std::vector<DeviceHandle> Line::configure(const LineSettings& settings) {
    const std::lock_guard lock(mutex_);
    Configuration next{settings, {}};
    const auto before = wanted_ ? std::span(wanted_->settings.devices) : std::span<const DeviceSettings>();
    for (const DeviceSettings& device : settings.devices) {
        const auto same = std::ranges::find_if(before, [&](const DeviceSettings& each) {
            return each.address == device.address && each.profile == device.profile;
        });
        if (same != before.end()) {
            next.handles.push_back(wanted_->handles[static_cast<std::size_t>(same - before.begin())]);
        } else {
            next.handles.push_back(
                {std::make_shared<CacheSlot>(first_snapshot(device, clock_.wall()), heartbeat_, clock_),
                 std::make_shared<WriteQueue>(wake_), std::make_shared<WriteResults>(),
                 std::make_shared<RereadRequests>(wake_)});
        }
    }
    wanted_ = std::make_shared<const Configuration>(std::move(next));
    must_change_ = true;
    wake_();
    return wanted_->handles;
}

void Line::change_over() {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<const Configuration> goal = wanted_;
    lock.unlock();
    if (goal == reached_) {
        return;
    }
    if (goal != pursued_) {
        pursued_ = goal;
        change_by_ = clock_.now() + longest_wind_down;
    }
    // What is owed can be given only at the old baud rate.
    const bool reframes = !settings_.has_framing_of(goal->settings);
    const bool all_are_ready = wind_down_what_must(*goal, reframes);
    if (reframes && !all_are_ready) {
        return;
    }
    settings_ = goal->settings;
    settings_.devices.clear();
    transport_.configure(settings_);
    for (auto& device : devices_) {
        if (device->writer.is_winding_down() && !device->writer.has_wound_down()) {
            continue;
        }
        const DeviceSettings* settings = goal->settings_for(*device);
        if (device->writer.is_winding_down() && settings != nullptr && settings->writes) {
            device->writer.resume();
        } else if (device->writer.is_winding_down()) {
            std::ignore = device->writer.finish_winding_down();
        }
        if (settings) {
            update(*device, *settings);
        } else {
            scheduler_.remove(device->poller);
            device.reset();
        }
    }
    std::erase(devices_, nullptr);
    if (add_new_devices(*goal) && all_are_ready) {
        reached_ = goal;
        scheduler_.make_all_due();
    }
}

bool Line::wind_down_what_must(const Configuration& goal, bool reframes) {
    bool all_are_ready = true;
    for (const auto& device : devices_) {
        const DeviceSettings* settings = goal.settings_for(*device);
        if (!settings) {
            device->writer.close_queue(reloaded);
        }
        const bool loses_its_writes = device->settings.writes && (settings == nullptr || !settings->writes);
        if (reframes || loses_its_writes || device->writer.is_winding_down()) {
            device->writer.wind_down(reloaded, change_by_);
            all_are_ready = all_are_ready && device->writer.has_wound_down();
        }
    }
    return all_are_ready;
}

void Line::update(Device& device, const DeviceSettings& settings) {
    // What has been checked against the old rules goes no further. Debts simply stay.
    if (settings.writes != device.settings.writes) {
        device.writer.interrupt(reloaded);
    }
    const bool is_renamed = settings.name != device.settings.name;
    device.settings = settings;
    if (is_renamed) {
        device.poller.changes().remember();
    }
}

bool Line::add_new_devices(const Configuration& goal) {
    bool all_are_there = true;
    for (std::size_t index = 0; index < goal.handles.size(); ++index) {
        const DeviceSettings& wanted = goal.settings.devices[index];
        const auto occupant = std::ranges::find(devices_, wanted.address,
                                                [](const auto& device) { return device->settings.address; });
        if (occupant == devices_.end()) {
            devices_.push_back(
                std::make_unique<Device>(wanted, goal.handles[index], master_, sinks_, must_change_));
            scheduler_.add(devices_.back()->poller);
        } else if ((*occupant)->handle.slot != goal.handles[index].slot) {
            all_are_there = false;
        }
    }
    return all_are_there;
}

} // namespace fg
