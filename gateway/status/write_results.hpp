#pragma once

#include "model/command.hpp"

#include <map>
#include <mutex>

namespace fg {

/// How one device's writes have ended. For any thread.
class WriteResults {
public:
    void add(Result result) {
        const std::lock_guard lock(mutex_);
        last_ = result;
        ++counts_[result];
    }

    [[nodiscard]] std::optional<Result> last() const {
        const std::lock_guard lock(mutex_);
        return last_;
    }

    [[nodiscard]] std::map<Result, std::uint64_t> counts() const {
        const std::lock_guard lock(mutex_);
        return counts_;
    }

private:
    mutable std::mutex mutex_;
    std::optional<Result> last_;
    std::map<Result, std::uint64_t> counts_;
};

} // namespace fg
