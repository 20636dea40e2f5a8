#pragma once

#include "journal/reader.hpp"
#include "status/furnace_board.hpp"

namespace fg::furnaces {

/// An end for each alarm and load that is over, but that a repaired or replaced journal still has open. Throws
/// journal::Error.
[[nodiscard]] std::vector<Event> lost_ends(journal::Reader& reader, const FurnaceBoard& board, WallTime now);

} // namespace fg::furnaces
