#pragma once

#include "support/time.hpp"

#include <algorithm>

namespace fg::mqtt {

/// How many of the backlog's messages may be unanswered. A link with a long round trip needs many. On a narrow one
/// they only queue, and a result waits behind them, so it shrinks when answers take longer than they used to.
class Window {
public:
    /// From a round trip on the link while it was idle.
    explicit Window(Duration round_trip) : quickest_(round_trip) {}

    [[nodiscard]] bool has_room() const { return in_flight_ < size_; }
    void sent() { ++in_flight_; }

    void answered(Duration round_trip) {
        quickest_ = std::min(quickest_, round_trip);
        const Duration queueing = round_trip - quickest_;
        if (queueing > much_queueing) {
            size_ = std::max(size_ - 1, smallest);
        } else if (queueing < little_queueing && 2 * in_flight_ > size_) {
            size_ = std::min(size_ + 1, largest);
        }
        --in_flight_;
    }

private:
    static constexpr int smallest = 2;
    static constexpr int largest = 128;
    static constexpr Duration little_queueing = 100ms;
    static constexpr Duration much_queueing = 250ms;

    int size_ = 16;
    int in_flight_ = 0;
    Duration quickest_;
};

} // namespace fg::mqtt
