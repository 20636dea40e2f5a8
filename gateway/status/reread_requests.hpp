#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

namespace fg {

/// Asks a line to read every point of one device afresh. For any thread.
class RereadRequests {
public:
    explicit RereadRequests(std::function<void()> wake_line) : wake_line_(std::move(wake_line)) {}

    /// It is done when a snapshot's `rereads` has reached the result.
    [[nodiscard]] std::uint64_t add() {
        const std::uint64_t number = count_.fetch_add(1) + 1;
        wake_line_();
        return number;
    }

    [[nodiscard]] std::uint64_t count() const { return count_; }

private:
    std::function<void()> wake_line_;
    std::atomic<std::uint64_t> count_ = 0;
};

} // namespace fg
