#include "furnaces/disk_jobs.hpp"

#include "journal/schema.hpp"
#include "support/thread.hpp"

namespace fg::furnaces {
namespace {

constexpr std::size_t most_jobs = 256;
constexpr Duration longest_wait_for_the_disk = 2s;

} // namespace

DiskJobs::DiskJobs() : thread_(start_thread("loads", [this] { work(); })) {}

DiskJobs::~DiskJobs() {
    is_stopping_ = true;
    wakeup_.notify();
}

bool DiskJobs::queue(std::function<void()> job) {
    const std::lock_guard lock(mutex_);
    if (jobs_.size() >= most_jobs || is_stopping_) {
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
    is_stopping_ = true;
    while (!is_idle() && system_clock().now() < deadline) {
        std::this_thread::sleep_for(1ms);
    }
}

void DiskJobs::work() {
    while (!is_stopping_ || !is_idle()) {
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

bool is_saved_in_time(const Receipt& receipt) {
    const Instant deadline = system_clock().now() + longest_wait_for_the_disk;
    while (*receipt == Saving::pending && system_clock().now() < deadline) {
        std::this_thread::sleep_for(1ms);
    }
    return *receipt == Saving::saved;
}

journal::Database open_journal(const Settings& settings) {
    return journal::open_to_read(journal::file_in(settings.state_dir));
}

} // namespace fg::furnaces
