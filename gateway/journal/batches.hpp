#pragma once

#include "journal/outbox.hpp"

namespace fg::journal {

/// Gathers each device's samples for as long as they lie in one interval of the clock.
class Batches {
public:
    static constexpr std::size_t most_samples = 360;

    /// Returns the device's open batch, if the sample cannot join that.
    [[nodiscard]] std::optional<Parcel> add(Record sample, Duration length);
    /// Closes those whose interval is over.
    [[nodiscard]] std::vector<Parcel> take_due(WallTime now, Duration length, const Lags& incomplete);
    [[nodiscard]] std::vector<Parcel> take_all();
    /// Forgets the lane's open batch, and returns how many samples that had.
    [[nodiscard]] std::int64_t drop(const Lane& lane);
    /// What the open ones hold.
    [[nodiscard]] Lags contents() const;

private:
    std::map<Lane, Parcel> open_;
};

} // namespace fg::journal
