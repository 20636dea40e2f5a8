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

    /// From now on no sample waits for its batch to fill, and no record for its seal. For any thread.
    void begin_stop() { is_stopping_ = true; }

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
    [[nodiscard]] bool prune();
    void note_save_time(Duration time);
    void log_unsaved();

    // In spooler_seals.cpp.
    /// If that is due. True if more is left to seal.
    [[nodiscard]] bool seal();
    void call_for_a_seal();
    [[nodiscard]] Sealing sealing() { return {contents_.counters, saved_, clock_.wall()}; }

    // In spooler_numbers.cpp: what keeps an epoch, a seq and a topic to one record.
    void adopt_first(const Contents& found);
    void adopt_again(const Contents& found);
    void go_on_in(const Counters& found);
    void begin_provisional_epoch();

    // In spooler_brokers.cpp: which consumers there are.
    void follow_brokers(const Settings& settings);
    void begin_feed(const Consumer& consumer, const Cursor& cursor);
    /// The name that a new broker had before, if it is the same under another.
    [[nodiscard]] std::optional<std::string> earlier_name_of(const MqttSettings& broker,
                                                             const Settings& settings) const;
    void hand_over(const std::string& earlier_name, const std::string& name);
    /// But for those that were `renamed`, it says what they lack.
    void end_feeds_of_gone_brokers(const Settings& settings, const std::set<std::string>& renamed);
    void report_unsent(const std::string& broker, std::int64_t count, std::string_view cause);
    void begin_resend(const Resend& resend, const Settings& settings);
    void cancel_resends(const std::string& broker);

    // In spooler_cursors.cpp: how far each consumer has got, and what it gets next.
    void advance_cursors();
    void note_dropped(const std::vector<Loss>& losses);
    /// As `Losses::Offered`.
    [[nodiscard]] std::int64_t offered_events(const std::set<std::string>& brokers) const;
    [[nodiscard]] bool feed();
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
    std::atomic<bool> is_stopping_ = false;
    std::deque<Record> unsaved_;
    Losses losses_;
    /// The kind of fault that keeps it from saving.
    std::optional<FaultReporter::Kind> failure_;
    Instant retry_at_;
    Instant corrupt_at_ = Instant::min();
    Instant save_due_;
    Instant seal_due_;
    Instant sealed_at_;
    int slow_saves_ = 0;
    std::int64_t logged_event_ = 0;
};

} // namespace fg::journal
