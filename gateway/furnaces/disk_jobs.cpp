#include "furnaces/disk_jobs.hpp"

#include "journal/schema.hpp"
#include "support/thread.hpp"
#include "support/wait.hpp"

namespace fg::furnaces {
namespace {

constexpr std::size_t most_jobs = 256;
constexpr Duration longest_wait_for_the_disk = 2s;
constexpr Duration time_to_reply = 100ms;

} // namespace

DiskJobs::DiskJobs() : thread_(start_thread("loads", [this] { work(); })) {}

DiskJobs::~DiskJobs() {
    stop_by_ = Instant();
    wakeup_.notify();
}

bool DiskJobs::queue(std::function<void()> job) {
    const std::lock_guard lock(mutex_);
    if (jobs_.size() >= most_jobs || is_stopping()) {
        return false;
    }
    jobs_.push_back(std::move(job));
    wakeup_.notify();
    return true;
}

bool DiskJobs::is_idle() const {
    const std::lock_guard lock(mutex_);
    return jobs_.empty();
}

void DiskJobs::stop(Instant deadline) {
    stop_by_ = deadline;
    wait_until_true([this] { return is_idle(); }, deadline + time_to_reply);
}

void DiskJobs::work() {
    while (!is_stopping() || !is_idle()) {
        if (const auto job = first_job()) {
            job();
            const std::lock_guard lock(mutex_);
            jobs_.pop_front();
        } else {
            wakeup_.wait_until(never);
        }
    }
}

std::function<void()> DiskJobs::first_job() const {
    const std::lock_guard lock(mutex_);
    return jobs_.empty() ? nullptr : jobs_.front();
}

bool DiskJobs::is_saved_in_time(const Receipt& receipt) const {
    wait_until_true([&] { return *receipt != Saving::pending || is_out_of_time(); },
                    system_clock().now() + longest_wait_for_the_disk);
    return *receipt == Saving::saved;
}

journal::Database open_journal(const Settings& settings) {
    return journal::open_to_read(journal::file_in(settings.state_dir));
}

} // namespace fg::furnaces
