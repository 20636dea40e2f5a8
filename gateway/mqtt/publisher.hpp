#pragma once

#include "mqtt/session.hpp"
#include "uplink/reactor.hpp"

#include <thread>

namespace fg::mqtt {

/// What the publishers share. All of it outlives them.
struct Surroundings {
    const Latest<const WritablePlant>& served;
    journal::Outboxes& outboxes;
    StatusBoard& board;
    Recorder& recorder;
};

/// Runs a session with one real broker, in a thread of its own.
class Publisher {
public:
    /// Throws NoThread.
    Publisher(const std::string& broker, const Surroundings& surroundings);
    Publisher(const Publisher&) = delete;
    Publisher& operator=(const Publisher&) = delete;
    /// Waits for the stop.
    ~Publisher() { stop_by(system_clock().now()); }

    void wake() { reactor_.wake(); }
    /// Has it send the results that wait and say goodbye, as far as that can be done by the first such deadline.
    void stop_by(Instant deadline);
    [[nodiscard]] bool is_idle() const { return is_idle_; }

private:
    void run();

    uplink::Reactor reactor_;
    Session session_;
    std::atomic<Instant> stop_by_ = never;
    std::atomic<bool> is_idle_ = false;
    std::jthread thread_;
};

/// A publisher for each broker. Only `wake` is for any thread.
class Publishers {
public:
    explicit Publishers(Surroundings surroundings) : surroundings_(surroundings) {}

    /// Starts those that the settings need, each of which waits until they are served. Throws NoThread.
    void prepare(const Settings& settings);
    void wake();
    /// Ends those that have taken leave of a broker that is no longer served.
    void reap();
    /// They all say goodbye at once.
    void stop(Instant deadline);

private:
    const Surroundings surroundings_;
    std::mutex mutex_;
    std::map<std::string, std::unique_ptr<Publisher>> publishers_;
};

} // namespace fg::mqtt
