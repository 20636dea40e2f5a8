#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace fg {

using namespace std::chrono_literals;

using Duration = std::chrono::nanoseconds;
/// For intervals: it never steps.
using Instant = std::chrono::steady_clock::time_point;
/// For timestamps only.
using WallTime = std::chrono::system_clock::time_point;

inline constexpr Instant never = Instant::max();

class Clock {
public:
    virtual ~Clock() = default;
    [[nodiscard]] virtual Instant now() const = 0;
    [[nodiscard]] virtual WallTime wall() const = 0;
};

[[nodiscard]] const Clock& system_clock();

[[nodiscard]] inline double seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

/// Follows about the last `weight` times. A mean of 0 has had none yet.
[[nodiscard]] inline Duration running_mean(Duration mean, Duration latest, int weight) {
    return mean == 0s ? latest : mean + (latest - mean) / weight;
}

/// UTC in ISO 8601, with milliseconds.
[[nodiscard]] std::string iso_time(WallTime time);
/// Only what `iso_time` gives.
[[nodiscard]] std::optional<WallTime> parse_iso_time(const std::string& text);
/// Local time in ISO 8601, with milliseconds and the offset.
[[nodiscard]] std::string iso_local_time(WallTime time);

} // namespace fg
