#pragma once

#include "model/alarm.hpp"
#include "status/plant.hpp"

namespace fg::furnaces {

/// What the present values say of one alarm.
struct Judgement {
    enum class Kind : std::uint8_t { cannot_tell, clear, raised };

    Kind kind = Kind::cannot_tell;
    /// While it is raised.
    std::string title{};
    std::string reason{};
    /// When the value that it rests on was read, if a delay counts on that.
    WallTime read_at{};
};

/// One alarm that a device can have, and how to tell whether it stands.
struct AlarmCheck {
    AlarmName which;
    /// Whose events tell of it: its device's, or for one of the user's own, its furnace's.
    std::string owner;
    /// What its events name as their point.
    std::string point;
    /// Set for an instrument's own alarm, whose events have that point's values.
    std::optional<PointId> own_point{};
    /// The user's, in place of the title and the reason.
    std::string label{};
    Duration delay{};
    /// Of one of the user's own, in words. While they stay, its reason names the value that raised it.
    std::string limits{};
    /// It gets the device's snapshot, and whether the alarm stands. It refers to the plant.
    std::function<Judgement(const Snapshot&, bool)> judge{};
};

[[nodiscard]] std::vector<AlarmCheck> alarm_checks_of(const DeviceSettings& device, const Plant& plant);

} // namespace fg::furnaces
