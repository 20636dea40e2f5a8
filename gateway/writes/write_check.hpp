#pragma once

#include "instruments/driver.hpp"
#include "writes/queued_write.hpp"

#include <tl/expected.hpp>

namespace fg {

// The checks of a write against the instrument's present state. policy.hpp has those that need none.

/// What the instrument, as the snapshot shows it, and the configuration have against any write of an allowed point.
/// `denied` says that the instrument has just turned it down.
[[nodiscard]] Admission check_write(const DeviceSettings& device, PointId id, const Snapshot& snapshot,
                                    bool denied);
/// The part of that which is the same for every point.
[[nodiscard]] std::optional<Outcome> check_permit(const DeviceSettings& device, const Snapshot& snapshot);

/// The word to send, in the scale of the snapshot and within the configured and the instrument's limits.
[[nodiscard]] tl::expected<Raw, Outcome> word_for(const DeviceSettings& device, const AllowedWrite& allowed,
                                                  const Snapshot& snapshot);

/// The refusal that a device's state calls for, if it is not online.
[[nodiscard]] std::optional<Outcome> refusal_for_state(const Snapshot& snapshot);

/// The outcome of a write that the instrument answered with an exception.
Outcome refusal_for_exception(const Profile& profile, int exception);

} // namespace fg
