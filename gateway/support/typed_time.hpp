#pragma once

#include "support/zone.hpp"

#include <cstdint>

namespace fg {

/// Which end of its day a date alone stands for.
enum class DayEnd : std::uint8_t { first, last };

/// A time as people type it; in the zone, unless it has an offset. Throws std::invalid_argument, also if it could
/// mean two things.
[[nodiscard]] WallTime parse_typed_time(const std::string& text, DayEnd end, WallTime now, const Zone& zone = {});
/// For the start of a period. A time of day alone is the last one before the period's end, and before now.
[[nodiscard]] WallTime parse_typed_start(const std::string& text, WallTime end, WallTime now,
                                         const Zone& zone = {});
/// For its end. A time of day alone is today's, or yesterday's if the whole period is still to come today.
[[nodiscard]] WallTime parse_typed_end(const std::string& text, const std::string& start, WallTime now,
                                       const Zone& zone = {});

/// With no date.
[[nodiscard]] bool is_time_of_day(const std::string& text);

} // namespace fg
