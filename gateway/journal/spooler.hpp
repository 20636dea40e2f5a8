#pragma once

#include "journal/folder.hpp"
#include "journal/inbox.hpp"
#include "journal/losses.hpp"

namespace fg::journal {

/// Numbers what comes to the inbox, keeps it on disk and feeds it to the outbox, through whatever goes wrong with
/// the disk. While it cannot write, it holds a bounded number in memory and forwards them from there. For one
/// thread at a time.
class Spooler {
public:
    Spooler(Inbox& inbox, Outbox& outbox, StatusBoard& board, FaultReporter& faults, const Clock& clock);

    /// Saves what has come, makes room, and refills the outbox. True if there is more to do at once.
    bool work(const Settings& settings);
    /// Saves what is left, and how far the broker has got.
    void close(const Settings& settings);

    /// Called whenever the disk has answered.
    std::function<void()> on_progress = [] {};

private:
    /// Runs a piece of work on the disk, unless that has only just failed.
    void attempt(const std::function<void()>& job);
    void handle(const Error& error);
    void prepare(const Settings& settings);
    void leave_the_folder();
    void take_in(Inbox::Batch& batch, const Settings& settings);
    void add(Record record);
    void save(const Settings& settings);
    void save_a_part();
    [[nodiscard]] bool prune();
    void note_save_time(Duration time);
    void log_unsaved();

    // In spooler_numbers.cpp: what keeps an epoch, a seq and a topic to one record.
    void adopt_first(const Contents& found);
    void adopt_again(const Contents& found);
    void go_on_in(const Counters& found);
    void begin_provisional_epoch();
    [[nodiscard]] bool feed(const Settings& settings);
    void feed_from_file(Stream stream);
    [[nodiscard]] bool feed_from_memory(Stream stream);

    Inbox& inbox_;
    Outbox& outbox_;
    StatusBoard& board_;
    FaultReporter& faults_;
    const Clock& clock_;
    std::optional<JournalFolder> folder_;
    Contents contents_;
    /// Until a file has been opened, numbers count from nothing.
    bool has_adopted_ = false;
    /// The ids up to which the file has everything that it has not dropped, and the outbox has been given it.
    Counts saved_;
    Counts fed_;
    std::deque<Record> unsaved_;
    Losses losses_;
    /// The kind of fault that keeps it from saving.
    std::optional<FaultReporter::Kind> failure_;
    Instant retry_at_;
    Instant corrupt_at_ = Instant::min();
    Instant save_due_;
    int slow_saves_ = 0;
    std::int64_t logged_event_ = 0;
};

} // namespace fg::journal
