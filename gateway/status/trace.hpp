#pragma once

#include "model/settings.hpp"

#include <atomic>
#include <deque>
#include <list>
#include <mutex>

namespace fg {

/// One request and what came of it.
struct Exchange {
    WallTime time;
    std::string device;
    int address = 0;
    std::shared_ptr<const Profile> profile;
    int function = 0;
    /// In Modbus numbering.
    Address first;
    int count = 0;
    /// What was read or written. Empty for a key.
    std::vector<Word> values;
    /// `ok`, the exception, or why there was no reply.
    std::string outcome;
    Duration took{};
    /// The bytes that came in place of a reply.
    std::vector<std::uint8_t> received{};
};

/// Passes the lines' exchanges to whoever watches, and costs nothing while nobody does.
class Trace {
public:
    class Watcher {
    public:
        explicit Watcher(Trace& trace);
        Watcher(const Watcher&) = delete;
        Watcher& operator=(const Watcher&) = delete;
        ~Watcher();

        /// What has passed since the last call. A slow watcher misses the oldest.
        [[nodiscard]] std::deque<Exchange> take();

    private:
        Trace& trace_;
        std::list<std::deque<Exchange>>::iterator queue_;
    };

    [[nodiscard]] bool is_watched() const { return watchers_ > 0; }
    void add(const Exchange& exchange);

private:
    std::atomic<int> watchers_ = 0;
    std::mutex mutex_;

    std::list<std::deque<Exchange>> queues_;
};

} // namespace fg
