#pragma once

#include "model/profile.hpp"
#include "support/time.hpp"

#include <memory>

namespace fg {

/// The alarms that any device can have, whatever its profile says.
enum class DeviceAlarm : std::uint8_t {
    offline,
    line_stuck,
    configuration_mode,
    instrument_error,
    wrong_instrument,
    probe_wearing,
    probe_worn,
};

constexpr auto names_of(DeviceAlarm /*tag*/) {
    using enum DeviceAlarm;
    return std::to_array<Name<DeviceAlarm>>({{offline, "offline"},
                                             {line_stuck, "line_stuck"},
                                             {configuration_mode, "configuration_mode"},
                                             {instrument_error, "instrument_error"},
                                             {wrong_instrument, "wrong_instrument"},
                                             {probe_wearing, "probe_wearing"},
                                             {probe_worn, "probe_worn"}});
}

/// Of the alarm that a main value has while it is bad.
[[nodiscard]] inline std::string bad_value_alarm(const Point& point) {
    return point.name + "_bad";
}

/// What tells an alarm from all others.
struct AlarmName {
    std::string name;
    NoticeLevel level = NoticeLevel::alarm;
    std::string device;
    /// Empty if its device is in none.
    std::string furnace;
    friend auto operator<=>(const AlarmName&, const AlarmName&) = default;
};

/// One that stands.
struct Alarm {
    AlarmName which;
    std::string label;
    /// Its kind and threshold, or its cause.
    std::string reason;
    WallTime since;
    /// False while it cannot be told whether it still stands.
    bool is_current = true;
    friend bool operator==(const Alarm&, const Alarm&) = default;
};

struct AlarmList {
    /// Alarms before warnings, and the oldest first.
    std::vector<Alarm> standing;
    std::shared_ptr<const std::vector<AlarmName>> possible = std::make_shared<std::vector<AlarmName>>();
};

} // namespace fg
