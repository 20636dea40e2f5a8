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
    ~DiskJobs();

    /// False if too many wait, or after `stop`.
    [[nodiscard]] bool queue(std::function<void()> job);
    [[nodiscard]] bool is_idle() const;
    [[nodiscard]] bool is_stopping() const { return stop_by_.load() != never; }
    /// Takes no more, and waits for the others. From the deadline on they must do without the disk.
    void stop(Instant deadline);

    // For the jobs.
    [[nodiscard]] bool is_out_of_time() const { return system_clock().now() >= stop_by_.load(); }
    [[nodiscard]] bool is_saved_in_time(const Receipt& receipt) const;

private:
    void work();
    /// Null if there is none.
    [[nodiscard]] std::function<void()> first_job() const;

    mutable std::mutex mutex_;
    /// The first is being worked on.
    std::deque<std::function<void()>> jobs_;
    std::atomic<Instant> stop_by_ = never;
    Wakeup wakeup_;
    std::jthread thread_;
};

/// To read it. Throws journal::Error.
[[nodiscard]] journal::Database open_journal(const Settings& settings);

} // namespace fg::furnaces
