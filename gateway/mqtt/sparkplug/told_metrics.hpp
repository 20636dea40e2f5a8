#pragma once

#include "mqtt/sparkplug/metric.hpp"

#include <set>

namespace fg::mqtt::sparkplug {

/// What the host has been told of one device since its birth. Every list that it is given has the present values.
class ToldMetrics {
public:
    struct Changes {
        /// Of those that are to go now.
        std::set<std::size_t> positions;
        /// Until then the host shows something as better than it is.
        bool lowers_a_quality = false;
        /// When one that is held back is to go.
        Instant next_due = never;
    };

    /// They are its birth, and get the present time: a host may ignore a value that is older than the last death.
    ToldMetrics(Metrics present, const Clock& clock);

    [[nodiscard]] const Metrics& metrics() const { return metrics_; }
    /// Whether the birth still has their names, types and units. The other methods need that.
    [[nodiscard]] bool describes(const Metrics& present) const;
    [[nodiscard]] Changes changes(const Metrics& present, Instant now, Duration min_interval) const;
    /// Returns these as they are to be sent, the oldest first.
    [[nodiscard]] Metrics tell(const Metrics& present, const std::set<std::size_t>& positions, const Clock& clock);

private:
    Metrics metrics_;
    std::vector<Instant> told_at_;
};

} // namespace fg::mqtt::sparkplug
