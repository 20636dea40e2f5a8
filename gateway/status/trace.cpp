#include "status/trace.hpp"

#include <utility>

namespace fg {
namespace {

constexpr std::size_t most_waiting = 2000;

} // namespace

Trace::Watcher::Watcher(Trace& trace) : trace_(trace) {
    const std::lock_guard lock(trace_.mutex_);
    queue_ = trace_.queues_.emplace(trace_.queues_.end());
    ++trace_.watchers_;
}

Trace::Watcher::~Watcher() {
    const std::lock_guard lock(trace_.mutex_);
    trace_.queues_.erase(queue_);
    --trace_.watchers_;
}

std::deque<Exchange> Trace::Watcher::take() {
    const std::lock_guard lock(trace_.mutex_);
    return std::exchange(*queue_, {});
}

void Trace::add(const Exchange& exchange) {
    const std::lock_guard lock(mutex_);
    for (auto& queue : queues_) {
        if (queue.size() == most_waiting) {
            queue.pop_front();
        }
        queue.push_back(exchange);
    }
}

} // namespace fg
