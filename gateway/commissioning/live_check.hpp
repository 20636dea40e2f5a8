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

} // namespace fg
