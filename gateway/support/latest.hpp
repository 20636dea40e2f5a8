#pragma once

#include <memory>
#include <mutex>

namespace fg {

/// The present version of something that a reload replaces. A reader keeps its version alive for as long as it
/// needs it, so neither side waits for the other.
template <typename T>
class Latest {
public:
    [[nodiscard]] std::shared_ptr<T> get() const {
        const std::lock_guard lock(mutex_);
        return present_;
    }

    void set(std::shared_ptr<T> next) {
        const std::lock_guard lock(mutex_);
        present_.swap(next);
    }

private:
    mutable std::mutex mutex_;
    std::shared_ptr<T> present_;
};

} // namespace fg
