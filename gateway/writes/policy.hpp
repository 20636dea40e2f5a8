#pragma once

#include "writes/order.hpp"

#include <tl/expected.hpp>

namespace fg {

/// The point that an assignment means, if there is one.
[[nodiscard]] std::optional<PointId> target_of(const Profile& profile, const Assignment& assignment);

/// With its value as a number where it means one, so that two ways to say the same compare equal.
[[nodiscard]] Assignment in_plain_form(const Profile& profile, Assignment assignment);

/// What the configuration has against writing the point, if anything.
[[nodiscard]] std::optional<std::string> why_not_allowed(const DeviceSettings& device, PointId id, Via via,
                                                         bool disruptive);

/// Checks an assignment against the allow list. It is empty if it is fine and asks for nothing, as a command's 0
/// does.
[[nodiscard]] tl::expected<std::optional<Item>, Outcome> vet(const DeviceSettings& device, const Command& command,
                                                             const Assignment& assignment);

/// The word to send, in the scale of the snapshot and within the configured and the instrument's limits.
[[nodiscard]] tl::expected<Raw, Outcome> encode(const DeviceSettings& device, const Item& item,
                                                const Snapshot& snapshot);

/// The refusal that a device's state calls for, if it is not online.
[[nodiscard]] std::optional<Outcome> refusal_for_state(const Snapshot& snapshot);

/// The outcome of a write that the instrument answered with an exception.
Outcome refusal_for_exception(const Profile& profile, int exception);

} // namespace fg
