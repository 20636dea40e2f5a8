#pragma once

#include "journal/feed.hpp"
#include "journal/folder.hpp"
#include "journal/inbox.hpp"
#include "journal/losses.hpp"

namespace fg::journal {

/// Numbers what comes to the inbox, keeps it on disk and feeds it to the outboxes, through whatever goes wrong with
/// the disk. While it cannot write, it holds a bounded number in memory and forwards them from there. For one
/// thread at a time.
class Spooler final : RecordSource {
public:
    Spooler(Inbox& inbox, Outboxes& outboxes, StatusBoard& board, FaultReporter& faults, const Clock& clock);

    /// Saves what has come, makes room, and refills the outboxes. True if there is more to do at once.
    bool work(const Settings& settings);
    /// Saves what is left, and how far each consumer has got.
    void close(const Settings& settings);

    /// From now on no sample waits for its batch to fill. For any thread.
    void end_batches() { ends_batches_ = true; }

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
    void save();
    void save_a_part();
    [[nodiscard]] bool prune(const Settings& settings);
    void note_save_time(Duration time);
    void log_unsaved();

    // In spooler_numbers.cpp: what keeps an epoch, a seq and a topic to one record.
    void adopt_first(const Contents& found);
    void adopt_again(const Contents& found);
    void go_on_in(const Counters& found);
    void begin_provisional_epoch();

    // In spooler_cursors.cpp: how far each consumer has got, and what it gets next.
    void follow_brokers(const Settings& settings);
    /// Where a broker starts that the journal does not know.
    [[nodiscard]] Cursor first_cursor(const Settings& settings) const;
    void report_abandoned(const std::string& broker, std::int64_t count);
    void begin_resend(const Resend& resend, const Settings& settings);
    void advance_cursors();
    void note_dropped(const Loss& loss);
    /// The id up to which events have been offered to any consumer.
    [[nodiscard]] std::int64_t offered_events(const Settings& settings) const;
    [[nodiscard]] bool feed(const Settings& settings);
    [[nodiscard]] Page page(Stream stream, std::int64_t after, std::size_t at_most) override;
    [[nodiscard]] Page page_from_file(Stream stream, std::int64_t after, std::size_t at_most);
    [[nodiscard]] Page page_from_memory(Stream stream, std::int64_t after, std::size_t at_most);
    [[nodiscard]] Counts last_ids() const override { return contents_.counters.last_id; }
    void report_damaged(const Record& record, const std::string& broker) override;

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
    std::map<Consumer, Feed> feeds_;
    std::atomic<bool> ends_batches_ = false;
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
