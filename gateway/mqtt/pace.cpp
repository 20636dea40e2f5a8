#include "mqtt/pace.hpp"

namespace fg::mqtt {
namespace {

/// Half of it is safely under the 100 a second that the large services allow.
constexpr double rate_to_slow_down_from = 160;
constexpr double lowest_rate = 1;
/// A lowered rate that has grown to this is given up.
constexpr double rate_as_good_as_none = 5000;
constexpr double publications_for_each_in_a_burst = 50;
constexpr Duration shortest_calm = 1min;
constexpr Duration longest_calm = 1h;

} // namespace

std::optional<double> Pace::rate() const {
    if (max_rate_ && lowered_rate_) {
        return std::min(*max_rate_, *lowered_rate_);
    }
    return max_rate_ ? max_rate_ : lowered_rate_;
}

int Pace::burst() const {
    return std::max(1, static_cast<int>(*rate() / publications_for_each_in_a_burst));
}

Duration Pace::spacing() const {
    // A burst is paid for within its second.
    return std::chrono::ceil<Duration>(1.0s / (*rate() - (burst() - 1)));
}

Instant Pace::next_turn() const {
    return rate() ? even_at_ - spacing() * (burst() - 1) : Instant();
}

std::size_t Pace::allowance(Instant now) const {
    if (!rate()) {
        return std::numeric_limits<std::size_t>::max();
    }
    if (now < next_turn()) {
        return 0;
    }
    return static_cast<std::size_t>(std::min<Duration::rep>(1 + (now - next_turn()) / spacing(), burst()));
}

void Pace::count_publication(Instant now) {
    if (rate()) {
        even_at_ = std::max(even_at_, now) + spacing();
    }
}

void Pace::slow_down(Instant now) {
    // Each failed try at a higher rate makes the next come later.
    calm_ = std::clamp(has_just_sped_up_ ? 2 * calm_ : calm_, shortest_calm, longest_calm);
    const double before = has_just_sped_up_
                              ? rate().value_or(rate_to_slow_down_from)
                              : std::min(rate().value_or(rate_to_slow_down_from), rate_to_slow_down_from);
    lowered_rate_ = std::max(before / 2, lowest_rate);
    // The second whose quota is used up must pass first.
    even_at_ = now + 1s;
    ++generation_;
    changed_at_ = now;
    has_just_sped_up_ = false;
}

bool Pace::is_fast() const {
    return rate().value_or(rate_to_slow_down_from) > rate_to_slow_down_from / 2;
}

void Pace::forget_slowing() {
    lowered_rate_.reset();
    calm_ = 0s;
    has_just_sped_up_ = false;
}

void Pace::recover(Instant now) {
    if (!lowered_rate_ || now < changed_at_ + calm_) {
        return;
    }
    *lowered_rate_ *= 2;
    if (*lowered_rate_ >= max_rate_.value_or(rate_as_good_as_none)) {
        lowered_rate_.reset();
    }
    changed_at_ = now;
    has_just_sped_up_ = true;
}

} // namespace fg::mqtt
