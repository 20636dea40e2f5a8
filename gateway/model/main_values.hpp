#pragma once

#include "model/snapshot.hpp"

namespace fg {

/// The values of an instrument's card on the page, the leading one first.
[[nodiscard]] std::vector<OverviewValue> headline(const Profile& profile);
/// By the last known words, so that the choice holds while the device is away.
[[nodiscard]] PointId chosen_point(const Lookup<PointId>& lookup, const Snapshot& snapshot);
/// For each point, whether it is a main value now. Of those between which the card chooses, only the chosen one is,
/// or all until the instrument has told. A profile that marks none has those of its card.
[[nodiscard]] std::vector<bool> main_values(const Snapshot& snapshot);
/// Likewise, whether it can ever be one.
[[nodiscard]] std::vector<bool> possible_main_values(const std::shared_ptr<const Profile>& profile);

} // namespace fg
