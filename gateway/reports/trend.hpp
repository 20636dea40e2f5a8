#pragma once

#include "reports/gaps.hpp"
#include "support/zone.hpp"

/// What a chart needs of a device's record. Its size is bounded, however long the period is.
namespace fg::reports {

/// What a value did within one step.
struct TrendRow {
    /// Of its first sample.
    WallTime time;
    double min = 0;
    double max = 0;
    /// No line leads to it from the row before.
    bool follows_a_break = false;
};

/// A point's values in one unit.
struct TrendLines {
    std::string unit;
    std::vector<TrendRow> good{};
    std::vector<TrendRow> uncertain{};
};

/// A time without good values.
struct TrendMark {
    /// `offline` is for a sample without any value.
    enum class Kind : std::uint8_t { uncertain, bad, offline, gap };

    Kind kind = Kind::gap;
    journal::Period period;
    /// How many it stands for, which were less than a step apart, and how long they lasted in all.
    int count = 1;
    Duration length{};
    WallTime end_of_the_first{};
    /// As the first began. Empty for all but the latest hundred of its kind.
    std::string cause{};
};

constexpr auto names_of(TrendMark::Kind /*tag*/) {
    using enum TrendMark::Kind;
    return std::to_array<Name<TrendMark::Kind>>(
        {{uncertain, "uncertain"}, {bad, "bad"}, {offline, "offline"}, {gap, "gap"}});
}

struct PointTrend {
    std::string point;
    /// In the order in which they came.
    std::vector<TrendLines> units{};
    std::vector<TrendMark> marks{};
};

struct TrendRequest {
    journal::Period period;
    Duration step{};
    WallTime now;
    Zone zone{};
};

/// One for each of the points. Throws journal::Error.
[[nodiscard]] std::vector<PointTrend> trends_of(journal::Reader& reader, const Settings& settings,
                                                const std::string& device, const std::vector<std::string>& points,
                                                const TrendRequest& request);

} // namespace fg::reports
