#pragma once

#include "mqtt/dialect.hpp"

namespace fg::mqtt {

/// Spaces publications so that no second has more than the rate, which a broker's refusals lower for a while.
class Pace {
public:
    void set_max_rate(std::optional<double> rate) { max_rate_ = rate; }

    [[nodiscard]] Pacing pacing() const { return rate() ? Pacing::paced : Pacing::free; }
    /// How many may go now.
    [[nodiscard]] std::size_t allowance(Instant now) const;
    /// When one may.
    [[nodiscard]] Instant next_turn() const;
    void count_publication(Instant now);

    /// Tells apart the publications before and after each slowing down.
    [[nodiscard]] int generation() const { return generation_; }
    /// Halves the rate.
    void slow_down(Instant now);
    /// Whether it is above what the large services allow.
    [[nodiscard]] bool is_fast() const;
    /// The slowing down was a mistake, or for another broker.
    void forget_slowing();
    /// Doubles a lowered rate after a calm time.
    void recover(Instant now);
    /// Empty unless it is slowed down.
    [[nodiscard]] std::optional<double> lowered_rate() const { return lowered_rate_; }

private:
    [[nodiscard]] std::optional<double> rate() const;
    /// How many may go together, so that a high rate needs no wake-up for each.
    [[nodiscard]] int burst() const;
    [[nodiscard]] Duration spacing() const;

    std::optional<double> max_rate_;
    std::optional<double> lowered_rate_;
    /// When all that has gone would have, had it been spaced evenly.
    Instant even_at_;
    int generation_ = 0;
    Instant changed_at_;
    Duration calm_ = 0s;
    bool has_just_sped_up_ = false;
};

} // namespace fg::mqtt
