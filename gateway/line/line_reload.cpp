// How a line changes over to new settings, without disturbing the instruments that they leave alone.
#include "line/line.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr const char* reloaded = "a reload has changed the device's configuration";

} // namespace

const DeviceSettings* Line::Wiring::settings_for(const Station& station) const {
    const auto found = std::ranges::find(handles, station.handle.slot, &DeviceHandle::slot);
    return found == handles.end() ? nullptr : &settings.devices[static_cast<std::size_t>(found - handles.begin())];
}

std::vector<DeviceHandle> Line::configure(const BusSettings& settings) {
    const std::lock_guard lock(mutex_);
    Wiring next{settings, {}};
    const auto before = wanted_ ? std::span(wanted_->settings.devices) : std::span<const DeviceSettings>();
    for (const DeviceSettings& device : settings.devices) {
        const auto same = std::ranges::find_if(before, [&](const DeviceSettings& each) {
            return each.address == device.address && each.profile == device.profile;
        });
        if (same != before.end()) {
            next.handles.push_back(wanted_->handles[static_cast<std::size_t>(same - before.begin())]);
        } else {
            next.handles.push_back(
                {std::make_shared<CacheSlot>(first_snapshot(device, clock_.wall()), heartbeat_, clock_, wake_),
                 std::make_shared<WriteQueue>(wake_)});
        }
    }
    wanted_ = std::make_shared<const Wiring>(std::move(next));
    has_news_ = true;
    wake_();
    return wanted_->handles;
}

void Line::change_over() {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<const Wiring> goal = wanted_;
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
    if (reframes) {
        master_.reframe();
    }
    for (auto& station : stations_) {
        if (station->writer.is_winding_down() && !station->writer.has_wound_down()) {
            continue;
        }
        const DeviceSettings* settings = goal->settings_for(*station);
        if (station->writer.is_winding_down() && settings != nullptr && settings->writes) {
            station->writer.resume();
        } else if (station->writer.is_winding_down()) {
            std::ignore = station->writer.finish_winding_down();
        }
        if (settings) {
            update(*station, *settings);
        } else {
            scheduler_.remove(station->poller);
            station.reset();
        }
    }
    std::erase(stations_, nullptr);
    if (add_new_stations(*goal) && all_are_ready) {
        reached_ = goal;
        scheduler_.make_all_due();
    }
}

bool Line::wind_down_what_must(const Wiring& goal, bool reframes) {
    bool all_are_ready = true;
    for (const auto& station : stations_) {
        const DeviceSettings* settings = goal.settings_for(*station);
        if (!settings) {
            station->writer.close_queue(reloaded);
        }
        const bool loses_its_writes = station->device.writes && (settings == nullptr || !settings->writes);
        if (reframes || loses_its_writes || station->writer.is_winding_down()) {
            station->writer.wind_down(reloaded, change_by_);
            all_are_ready = all_are_ready && station->writer.has_wound_down();
        }
    }
    return all_are_ready;
}

void Line::update(Station& station, const DeviceSettings& settings) {
    // What has been checked against the old rules goes no further. Debts simply stay.
    if (settings.writes != station.device.writes) {
        station.writer.interrupt(reloaded);
    }
    const bool is_renamed = settings.name != station.device.name;
    station.device = settings;
    if (is_renamed) {
        station.poller.changes().remember();
    }
}

bool Line::add_new_stations(const Wiring& goal) {
    bool all_are_there = true;
    for (std::size_t index = 0; index < goal.handles.size(); ++index) {
        const DeviceSettings& device = goal.settings.devices[index];
        const auto occupant = std::ranges::find(stations_, device.address,
                                                [](const auto& station) { return station->device.address; });
        if (occupant == stations_.end()) {
            stations_.push_back(std::make_unique<Station>(device, goal.handles[index], master_, sinks_, has_news_));
            scheduler_.add(stations_.back()->poller);
        } else if ((*occupant)->handle.slot != goal.handles[index].slot) {
            all_are_there = false;
        }
    }
    return all_are_there;
}

} // namespace fg
