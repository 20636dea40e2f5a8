#pragma once

#include "journal/reader.hpp"

namespace fg::reports {

/// The sample interval as it was at any time since a period began.
class Intervals {
public:
    /// Throws journal::Error.
    Intervals(journal::Reader& reader, const Settings& settings, WallTime since);

    [[nodiscard]] Duration at(WallTime time) const {
        const auto next = before_.upper_bound(time);
        return next == before_.end() ? present_ : next->second;
    }

private:
    Duration present_;
    std::map<WallTime, Duration> before_;
};

/// Whether a sample that comes so long after the last has a gap before it.
[[nodiscard]] bool is_overdue(Duration spacing, Duration interval);
/// Samples in a steady rhythm have no gap between them. That tells an interval whose change is not on record.
[[nodiscard]] bool keeps_the_rhythm(Duration spacing, Duration neighbouring);

/// The gap in a device's samples that this time lies in, if it does. An end is open if there is no sample beyond
/// it. Throws journal::Error.
[[nodiscard]] std::optional<journal::Period> gap_at(journal::Reader& reader, const Intervals& intervals,
                                                    const std::string& device, WallTime time, WallTime now);

} // namespace fg::reports
