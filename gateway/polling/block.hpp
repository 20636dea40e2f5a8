#pragma once

#include "instruments/driver.hpp"

namespace fg {

/// Addresses that one request reads.
struct Block {
    Address first;
    int count = 0;
    /// What it is read for, in the order of their addresses. It may span others.
    std::vector<PointId> points;
};

/// As few blocks as cover the points, within the instrument's limits and with gaps of at most `widest_gap`.
/// None spans a secret, or a flag that it is not read for.
[[nodiscard]] std::vector<Block> make_blocks(const Profile& profile, std::vector<PointId> points, int widest_gap);

/// Without its gaps or, if it has none, in halves. Empty for a single point.
[[nodiscard]] std::vector<Block> parts_of(const Profile& profile, const Block& block);

/// With the values that follow it without a gap, as far as one request reaches.
[[nodiscard]] Block stretched(const Profile& profile, Block block);

[[nodiscard]] bool have_replies_alike(const Block& one, const Block& other);

} // namespace fg
