#pragma once

#include "instruments/driver.hpp"
#include "writes/queued_write.hpp"

#include <tl/expected.hpp>

namespace fg {

/// The point that a write means, if there is one.
[[nodiscard]] std::optional<PointId> target_of(const Profile& profile, const PointWrite& write);

/// With its value as a number where it means one, so that two ways to say the same compare equal.
[[nodiscard]] PointWrite in_plain_form(const Profile& profile, PointWrite write);

/// What the configuration has against writing the point, if anything.
[[nodiscard]] std::optional<std::string> why_not_allowed(const DeviceSettings& device, PointId id, Via via,
                                                         bool disruptive);

/// Checks a write against the allow list. It is empty if it is fine and asks for nothing, as a command's 0
/// does.
[[nodiscard]] tl::expected<std::optional<AllowedWrite>, Outcome>
validate(const DeviceSettings& device, const Command& command, const PointWrite& write);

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
