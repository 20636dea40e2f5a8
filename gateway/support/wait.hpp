#pragma once

#include "support/time.hpp"

#include <functional>
#include <thread>

namespace fg {

/// For short waits on another thread that gives no signal.
inline void wait_until_true(const std::function<bool()>& condition, Instant deadline) {
    while (!condition() && system_clock().now() < deadline) {
        std::this_thread::sleep_for(1ms);
    }
}

} // namespace fg
