#pragma once

#include "support/log.hpp"

#include <string>
#include <utility>

namespace fg {

/// Logs a lasting fault once when it starts or changes its cause, and once when it ends.
class FaultLog {
public:
    explicit FaultLog(std::string subject) : subject_(std::move(subject)) {}

    void occurred(const std::string& cause) {
        if (count_ == 0 || cause != cause_) {
            log::warning("{}: {}", subject_, cause);
        }
        ++count_;
        cause_ = cause;
    }

    void ended(std::string_view how) {
        if (count_ > 0) {
            log::info("{}: {}, after {} failed attempt{}", subject_, how, count_, count_ == 1 ? "" : "s");
        }
        count_ = 0;
        cause_.clear();
    }

    [[nodiscard]] bool active() const { return count_ > 0; }
    [[nodiscard]] const std::string& cause() const { return cause_; }

private:
    std::string subject_;
    std::string cause_;
    std::uint64_t count_ = 0;
};

} // namespace fg
