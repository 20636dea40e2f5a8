#pragma once

#include "furnaces/alarm_watch.hpp"
#include "furnaces/load_marker.hpp"
#include "furnaces/settings_log.hpp"

namespace fg::furnaces {

/// Shows each snapshot to the alarms, the loads' input bits and the log of settings. It has no thread, so that it
/// misses none: the lines call it. It never waits, and is for any thread.
class FurnaceWatch {
public:
    FurnaceWatch(FurnaceBoard& board, LoadMarker& loads, Recorder& recorder, const Clock& clock)
        : recorder_(recorder), renewals_(recorder.renewals()), loads_(loads), alarms_(board, recorder, clock),
          settings_(recorder, clock) {}

    /// It watches nothing before this, which comes again after each reload.
    void follow(std::shared_ptr<const Plant> plant, const NewNames& new_names = {});
    /// That device has a new snapshot.
    void review(const std::string& device);
    /// Call it about each second, for a line that is stuck publishes nothing.
    void tick();
    /// Before the lines stop, which is no outage.
    void stop();

private:
    struct Device {
        const DeviceSettings* settings = nullptr;
        /// Set if the device has that furnace's input bit.
        const FurnaceSettings* marks_loads_of = nullptr;
    };

    /// It needs the lock.
    void review(const Device& device);

    Recorder& recorder_;
    int renewals_;
    LoadMarker& loads_;
    std::mutex mutex_;
    std::shared_ptr<const Plant> plant_;
    std::map<std::string, Device> devices_;
    AlarmWatch alarms_;
    SettingsLog settings_;
};

} // namespace fg::furnaces
