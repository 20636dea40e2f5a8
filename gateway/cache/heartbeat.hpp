#pragma once

#include "support/time.hpp"

#include <atomic>

namespace fg {

/// Shows the readers of a line's values whether its thread still works.
class Heartbeat {
public:
    /// The next beat is promised within `patience`.
    void beat(Instant now, Duration patience) {
        if (is_missing(now)) {
            resumed_at_ = now;
        }
        due_ = now + patience;
    }
    /// From then on the line polls no more.
    void end_at(Instant time) { ends_at_ = time; }

    [[nodiscard]] bool is_missing(Instant now) const { return now > due_.load(); }
    [[nodiscard]] bool has_ended(Instant now) const { return now > ends_at_.load(); }
    /// When it last came back after it had been missing.
    [[nodiscard]] Instant resumed_at() const { return resumed_at_; }

private:
    std::atomic<Instant> due_ = never;
    std::atomic<Instant> resumed_at_;
    std::atomic<Instant> ends_at_ = never;
};

} // namespace fg
