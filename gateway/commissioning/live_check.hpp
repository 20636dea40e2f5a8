#pragma once

#include "model/json.hpp"

namespace fg {

struct Examination {
    /// What the device is, how it is set, and which of the allowed writes are possible.
    Json facts;
    bool is_well = false;
};

[[nodiscard]] Examination examine(const DeviceSettings& device, const Snapshot& snapshot);

/// `round` is the time that the line's live values take.
[[nodiscard]] bool can_keep_interval(const LineSettings& line, Duration round);

/// How long a SCADA driver must wait for a write to the device, in all its attempts together. 0 if it is not
/// online, or nothing is allowed.
[[nodiscard]] Duration time_for_a_write(const LineSettings& line, const DeviceSettings& device,
                                        const Snapshot& snapshot);

} // namespace fg
