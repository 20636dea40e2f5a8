#pragma once

#include "journal/spooler.hpp"
#include "support/latest.hpp"
#include "support/wakeup.hpp"

#include <thread>

namespace fg::journal {

/// The journal's two threads: one for the disk, and one that takes the samples and notices when the disk hangs.
/// They outlast a reload.
class Journal {
public:
    Journal(const Latest<const Plant>& plant, Outboxes& outboxes, StatusBoard& board);
    Journal(const Journal&) = delete;
    Journal& operator=(const Journal&) = delete;
    /// Waits for the disk, however long it takes.
    ~Journal();

    [[nodiscard]] Recorder& recorder() { return inbox_; }
    /// There must be a plant by now.
    void start();
    /// Has both threads look at the plant and the outbox.
    void wake();
    void follow(const NewNames& new_names) { inbox_.follow(new_names); }
    void set_sampling(bool on) { is_sampling_ = on; }
    [[nodiscard]] Receipt resend(Resend request) { return inbox_.resend(std::move(request)); }
    /// From now on no sample waits for its batch to fill, and no record for its seal.
    void begin_stop() { spooler_.begin_stop(); }
    /// Returns once all that it has been given is saved and on its way, or has failed to be, or at the deadline.
    void flush(Instant deadline);
    /// Saves what is left and closes the file, and waits for that until the deadline.
    void close(Instant deadline);
    [[nodiscard]] bool is_closed() const { return is_closed_; }

private:
    void spool();
    void watch();
    void take_samples(const Plant& plant);

    const Latest<const Plant>& plant_;
    Wakeup spool_wakeup_;
    Wakeup watch_wakeup_;
    FaultReporter faults_;
    Inbox inbox_;
    Spooler spooler_;
    /// By device, for the watching thread.
    std::map<std::string, std::shared_ptr<const Layout>> layouts_;

    /// Since when the disk has had the present piece of work.
    std::atomic<Instant> busy_since_ = never;
    std::atomic<bool> is_sampling_ = false;
    std::atomic<bool> is_closing_ = false;
    std::atomic<bool> is_closed_ = false;
    std::jthread spool_thread_;
    std::jthread watch_thread_;
};

} // namespace fg::journal
