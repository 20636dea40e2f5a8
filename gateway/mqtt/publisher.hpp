#pragma once

#include "mqtt/session.hpp"
#include "support/wakeup.hpp"

#include <thread>

namespace fg::mqtt {

/// Runs a session with a real broker, in a thread of its own.
class Publisher {
public:
    Publisher(const Latest<const WritablePlant>& served, journal::Outbox& outbox, StatusBoard& board,
              Recorder& recorder);
    Publisher(const Publisher&) = delete;
    Publisher& operator=(const Publisher&) = delete;
    ~Publisher() { stop(system_clock().now()); }

    /// Does nothing if it runs already. Throws NoThread.
    void start();
    void wake() { wakeup_.notify(); }
    /// Sends the results that wait and says goodbye, as far as that can be done by the deadline.
    void stop(Instant deadline);

private:
    void run();

    Wakeup wakeup_;
    std::unique_ptr<Dialect> dialect_;
    Session session_;
    std::atomic<Instant> stop_by_ = never;
    std::jthread thread_;
};

} // namespace fg::mqtt
