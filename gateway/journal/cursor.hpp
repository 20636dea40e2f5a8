#pragma once

#include "journal/record.hpp"

namespace fg::journal {

struct Period {
    WallTime from = WallTime::min();
    /// Not included.
    WallTime to = WallTime::max();

    [[nodiscard]] bool contains(WallTime time) const { return time >= from && time < to; }
    [[nodiscard]] Period within(Period other) const { return {std::max(from, other.from), std::min(to, other.to)}; }
    /// An open end stays open.
    [[nodiscard]] Period widened_by(Duration margin) const {
        return {from == WallTime::min() ? from : from - margin, to == WallTime::max() ? to : to + margin};
    }
};

[[nodiscard]] inline Published published_as(Stream stream) {
    return stream == Stream::events ? Published::events : Published::telemetry;
}

/// The records that share a topic. They keep their order, and can be held up without the others.
struct Lane {
    Stream stream = Stream::events;
    std::string device;
    friend auto operator<=>(const Lane&, const Lane&) = default;
};

/// The records of a lane that are still to be delivered.
struct Lag {
    /// They follow this id.
    std::int64_t after = 0;
    std::int64_t count = 0;
};

using Lags = std::map<Lane, Lag>;

/// Widens the lane's lag by another.
void add_lag(Lags& lags, const Lane& lane, Lag more);

/// Whose cursor it is.
struct Consumer {
    std::string broker;
    /// 0 for its backlog. Each period that is being sent again has another number.
    int resend = 0;
    friend auto operator<=>(const Consumer&, const Consumer&) = default;
};

inline constexpr int most_resends = 16;

/// Where a cursor stops that sends a period again.
struct Excerpt {
    Period period;
    Counts last;
};

/// How far a consumer has got.
struct Cursor {
    /// It has every record up to these ids, but for those of the lanes that lag.
    Counts reached;
    Lags lags{};
    std::optional<Excerpt> excerpt{};
    /// Its broker's, by which that is known under a new name.
    std::string destination{};

    [[nodiscard]] bool waits_for(const Lane& lane, std::int64_t id, WallTime time) const;
    /// It waits for nothing up to this id.
    [[nodiscard]] std::int64_t delivered(Stream stream) const;
};

/// Asks for a period to be sent again.
struct Resend {
    std::string broker;
    /// The ids after which its records begin.
    Counts after{};
    /// Without one, it cancels the periods that wait.
    std::optional<Excerpt> excerpt{};
};

} // namespace fg::journal
