#pragma once

#include "journal/reader.hpp"

namespace fg::journal {

/// What one point did within a stretch of time.
struct Span {
    /// Empty if it had no value at all.
    std::optional<double> min;
    std::optional<double> max;
    std::string unit;
    bool was_uncertain = false;
    bool was_bad = false;

    void take_in(const Span& later);
};

struct Trend {
    Duration step;
    /// By point, and by the start of each step that has samples.
    std::map<std::string, std::map<WallTime, Span>> points;
};

/// The points over the period, thinned to about so many steps with their minima and maxima.
/// A long period comes from the summaries, so that it costs no more than a short one. Throws Error.
[[nodiscard]] Trend trend_of(Reader& reader, const std::string& device, const std::vector<std::string>& points,
                             Period period, int steps);

/// At the default interval that is 17,000 samples.
inline constexpr Duration longest_period_from_samples = 25h;
inline constexpr std::chrono::minutes summary_length{10};

[[nodiscard]] inline WallTime start_of_summary(WallTime time) {
    return time - time.time_since_epoch() % summary_length;
}

/// One for each of the points. Throws BadRecord.
[[nodiscard]] std::vector<Span> spans_in_summary(const std::string& body, const std::vector<std::string>& points);
/// The stored form of the summary that starts then.
[[nodiscard]] std::string summarise(Reader& reader, const std::string& device, WallTime start);

} // namespace fg::journal
