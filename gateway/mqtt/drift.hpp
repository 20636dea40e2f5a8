#pragma once

#include "model/point.hpp"

#include <cmath>

namespace fg::mqtt {

/// It changes by itself, unlike a setting.
[[nodiscard]] inline bool is_measured(const Point& point) {
    return point.poll_class == PollClass::live || (point.poll_class != PollClass::setting && !point.stored);
}

/// Only the drift of a measurement is ever held back: never a quality, a state or a setting.
[[nodiscard]] inline bool can_drift(const Point& point) {
    return is_measured(point) && !point.is_bit() && point.choices.empty();
}

/// A change by just the deadband is not within it, however the two were rounded.
[[nodiscard]] inline bool is_within_deadband(double one, double other, double deadband) {
    constexpr double rounding = 1e-9;
    return std::abs(one - other) < deadband * (1 - rounding);
}

} // namespace fg::mqtt
