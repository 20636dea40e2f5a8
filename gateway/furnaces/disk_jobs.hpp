#pragma once

#include "journal/sqlite.hpp"
#include "model/recorder.hpp"
#include "model/settings.hpp"
#include "support/wakeup.hpp"

#include <deque>
#include <functional>
#include <thread>

namespace fg::furnaces {

/// Runs jobs that wait for the journal's disk, in order, so that no other thread has to.
class DiskJobs {
public:
    /// Throws NoThread.
    DiskJobs();
    DiskJobs(const DiskJobs&) = delete;
    DiskJobs& operator=(const DiskJobs&) = delete;
    /// It finishes them first.
    ~DiskJobs();

    /// False if too many wait, or after `stop`.
    [[nodiscard]] bool queue(std::function<void()> job);
    [[nodiscard]] bool is_idle() const;
    [[nodiscard]] bool is_stopping() const { return is_stopping_; }
    /// Takes no more, and waits until the others are done, or until the deadline.
    void stop(Instant deadline);

private:
    void work();
    /// Null if there is none.
    [[nodiscard]] std::function<void()> first_job() const;

    mutable std::mutex mutex_;
    /// The first is being worked on.
    std::deque<std::function<void()>> jobs_;
    std::atomic<bool> is_stopping_ = false;
    Wakeup wakeup_;
    std::jthread thread_;
};

// For the jobs.
[[nodiscard]] bool is_saved_in_time(const Receipt& receipt);
/// To read it. Throws journal::Error.
[[nodiscard]] journal::Database open_journal(const Settings& settings);

} // namespace fg::furnaces
