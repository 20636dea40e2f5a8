#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace fg::mqtt {

/// Takes the results of commands from any thread, and keeps them until they can be sent.
template <typename Entry>
class ResultQueue {
public:
    /// `wake` is called for each, but not after this has gone.
    explicit ResultQueue(std::function<void()> wake) { shared_->wake = std::move(wake); }
    ResultQueue(const ResultQueue&) = delete;
    ResultQueue& operator=(const ResultQueue&) = delete;
    ~ResultQueue() {
        const std::lock_guard lock(shared_->mutex);
        shared_->wake = [] {};
    }

    /// It may outlive the queue, as a write may outlast the broker's place in the configuration.
    [[nodiscard]] std::function<void(Entry)> adder() const {
        return [shared = shared_](Entry entry) {
            const std::lock_guard lock(shared->mutex);
            if (shared->waiting.size() == most_waiting) {
                shared->waiting.pop_front();
            }
            shared->waiting.push_back(std::move(entry));
            shared->wake();
        };
    }

    [[nodiscard]] bool is_empty() const {
        const std::lock_guard lock(shared_->mutex);
        return shared_->waiting.empty();
    }

    [[nodiscard]] std::optional<Entry> take() {
        const std::lock_guard lock(shared_->mutex);
        if (shared_->waiting.empty()) {
            return std::nullopt;
        }
        Entry first = std::move(shared_->waiting.front());
        shared_->waiting.pop_front();
        return first;
    }

private:
    /// Past this the oldest are dropped. The audit still has them.
    static constexpr std::size_t most_waiting = 4096;

    struct Shared {
        std::mutex mutex;
        std::deque<Entry> waiting;
        std::function<void()> wake;
    };

    const std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

} // namespace fg::mqtt
