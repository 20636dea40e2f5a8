#include "reports/gaps.hpp"

#include "support/text.hpp"

namespace fg::reports {
namespace {

/// A sample that is later than its interval by this, and by half of that, has a gap before it.
constexpr Duration least_gap = 1s;
/// The newest sample may still be on its way to the disk.
constexpr Duration time_to_be_saved = 3s;

} // namespace

Intervals::Intervals(journal::Reader& reader, const Settings& settings, WallTime since)
    : present_(settings.journal.sample_interval) {
    reader.each_event({{since}, {""}, {"configuration"}}, [&](const journal::Record& record) {
        const journal::RecordedEvent change = event_in(record);
        const auto before = parse_duration(change.text("old"));
        if (change.text("point") == "journal.sample_interval" && before > 0s) {
            before_[record.time] = *before;
        }
    });
}

bool is_overdue(Duration spacing, Duration interval) {
    return spacing > interval + std::max(interval / 2, least_gap);
}

bool keeps_the_rhythm(Duration spacing, Duration neighbouring) {
    return std::chrono::abs(spacing - neighbouring) <= std::min(spacing / 10, least_gap);
}

std::optional<journal::Period> gap_at(journal::Reader& reader, const Intervals& intervals,
                                      const std::string& device, WallTime time, WallTime now) {
    using End = journal::Reader::End;
    const auto up_to = [&](WallTime end) { return reader.sample_at(End::latest, device, {.to = end + 1ms}); };
    const auto beyond = [&](WallTime start) { return reader.sample_at(End::earliest, device, {start + 1ms}); };
    const auto last = up_to(time);
    const auto next = beyond(time);
    if (!last) {
        return journal::Period{.to = next ? next->time : WallTime::max()};
    }
    const Duration spacing = (next ? next->time : std::max(time, now - time_to_be_saved)) - last->time;
    const Duration interval = intervals.at(last->time);
    if (!is_overdue(spacing, std::max(interval, intervals.at(last->time + spacing)))) {
        return std::nullopt;
    }
    const auto earlier = up_to(last->time - 1ms);
    const auto later = next ? beyond(next->time) : std::nullopt;
    const Duration before = earlier ? last->time - earlier->time : 0s;
    const Duration after = later ? later->time - next->time : 0s;
    if (next && (keeps_the_rhythm(spacing, before) || keeps_the_rhythm(spacing, after))) {
        return std::nullopt;
    }
    const bool has_another_interval =
        is_overdue(before, interval) && before < spacing && keeps_the_rhythm(before, after);
    const journal::Period gap{last->time + (has_another_interval ? before : interval),
                              next ? next->time : WallTime::max()};
    return gap.contains(time) ? std::optional(gap) : std::nullopt;
}

} // namespace fg::reports
