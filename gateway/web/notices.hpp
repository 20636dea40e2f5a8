#pragma once

#include "model/json.hpp"
#include "web/sources.hpp"

namespace fg::web {

/// All that needs attention on a device, each cause before its effects: one for each of its alarms that stand, and
/// whatever else there is.
[[nodiscard]] Json notices_json(const Settings& settings, const DeviceSettings& device, const Snapshot& snapshot,
                                const AlarmList& alarms);

} // namespace fg::web
