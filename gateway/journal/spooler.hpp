#pragma once

#include "journal/folder.hpp"
#include "journal/inbox.hpp"
#include "journal/losses.hpp"
#include "journal/outbox.hpp"

namespace fg::journal {

/// Numbers what comes to the inbox, keeps it on disk and feeds it to the outboxes, through whatever goes wrong with
/// the disk. While it cannot write, it holds a bounded number in memory and forwards them from there. For one
/// thread at a time.
class Spooler {
public:
    Spooler(Inbox& inbox, Outboxes& outboxes, StatusBoard& board, FaultReporter& faults, const Clock& clock);

    /// Saves what has come, makes room, and refills the outboxes. True if there is more to do at once.
    bool work(const Settings& settings);
    /// Saves what is left, and how far each consumer has got.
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

    // In spooler_cursors.cpp: how far each consumer has got, and what it gets next.
    void follow_consumers(const Settings& settings);
    void advance_cursors(const Settings& settings);
    /// The id up to which events have been offered to any consumer.
    [[nodiscard]] std::int64_t offered_events() const;
    [[nodiscard]] bool feed(const Settings& settings);
    void feed_from_file(Stream stream, Outbox& outbox, std::int64_t& fed);
    [[nodiscard]] bool feed_from_memory(Stream stream, Outbox& outbox, std::int64_t& fed);
    [[nodiscard]] std::int64_t backlog(Counts fed, const Outbox& outbox);

    Inbox& inbox_;
    Outboxes& outboxes_;
    StatusBoard& board_;
    FaultReporter& faults_;
    const Clock& clock_;
    std::optional<JournalFolder> folder_;
    Contents contents_;
    /// Until a file has been opened, numbers count from nothing.
    bool has_adopted_ = false;
    /// The ids up to which the file has everything that it has not dropped.
    Counts saved_;
    /// By consumer, the ids up to which its outbox has been given everything.
    std::map<std::string, Counts> fed_;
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
