#pragma once

#include "support/time.hpp"

#include <algorithm>
#include <poll.h>
#include <span>
#include <sys/socket.h>
#include <unistd.h>
#include <utility>

namespace fg {

/// Owns a file descriptor.
class Descriptor {
public:
    Descriptor() = default;
    explicit Descriptor(int number) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor() {
        if (number_ >= 0) {
            ::close(number_);
        }
    }

    [[nodiscard]] int get() const { return number_; }
    /// The caller must close it.
    [[nodiscard]] int release() { return std::exchange(number_, -1); }
    explicit operator bool() const { return number_ >= 0; }

private:
    int number_ = -1;
};

inline void set_option(int socket, int level, int option, int value) {
    ::setsockopt(socket, level, option, &value, sizeof value);
}

/// `poll` until a deadline, to the microsecond: a line's silence is shorter than two of its milliseconds.
inline void wait_for_any(std::span<pollfd> watched, Instant deadline) {
    const Duration left = std::clamp<Duration>(deadline - std::chrono::steady_clock::now(), 0s, 1h);
    const timespec timeout{left / 1s, (left % 1s).count()};
    ::ppoll(watched.data(), watched.size(), &timeout, nullptr);
}

/// What happened on the descriptor, or 0 if nothing did by the deadline.
[[nodiscard]] inline int wait_for(int descriptor, short events, Instant deadline) {
    pollfd watched{descriptor, events, 0};
    wait_for_any({&watched, 1}, deadline);
    return watched.revents;
}

} // namespace fg
