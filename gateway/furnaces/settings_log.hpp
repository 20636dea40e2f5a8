#pragma once

#include "model/recorder.hpp"

namespace fg::furnaces {

/// Records the settings that reports show, as each run first finds them and whenever one changes.
class SettingsLog {
public:
    SettingsLog(Recorder& recorder, const Clock& clock) : recorder_(recorder), clock_(clock) {}

    void follow(const Settings& settings);
    void review(const DeviceSettings& device, const Snapshot& snapshot);
    /// So that all are recorded again.
    void forget();

private:
    struct Device {
        std::shared_ptr<const Profile> profile;
        /// As last recorded.
        std::map<PointId, Reading> readings;
    };

    Recorder& recorder_;
    const Clock& clock_;
    /// By name, for those in a furnace.
    std::map<std::string, Device> devices_;
};

} // namespace fg::furnaces
