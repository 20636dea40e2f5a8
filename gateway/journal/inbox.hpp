#pragma once

#include "journal/counters.hpp"
#include "journal/repeat_suppressor.hpp"

#include <deque>
#include <mutex>

namespace fg::journal {

/// About 3 MB, or an hour and three quarters of eight instruments.
inline constexpr std::size_t most_records_in_memory = 10'000;

/// Takes out the record that matters least: the oldest sample, or else the oldest event.
[[nodiscard]] Record take_least_important(std::deque<Record>& records);

/// Where every thread leaves what the journal is to keep, without waiting for the disk.
class Inbox final : public Recorder {
public:
    /// `wake` tells the journal's thread that there is something to save.
    Inbox(const Clock& clock, std::function<void()> wake) : clock_(clock), wake_(std::move(wake)) {}

    void record(Event event) override;
    Receipt begin_attempt(std::uint64_t attempt, std::vector<Event> writes) override;
    void end_attempt(std::uint64_t attempt, std::vector<Event> writes) override;
    Receipt set_unlocked(const std::string& device, bool unlocked) override;
    [[nodiscard]] std::optional<bool> left_unlocked(const std::string& device) const override;
    void remember(const DeviceSettings& device, const std::vector<Reading>& readings,
                  const std::vector<Event>& unknown_writes) override;
    void set_seen_at(const std::string& device, WallTime time) override;
    [[nodiscard]] std::optional<Recollection> recall(const std::string& device) const override;
    Receipt record_now(std::vector<Event> events) override;
    Receipt record_with_note(std::vector<Event> events, const std::string& name, std::string text) override;
    void set_note(const std::string& name, std::string text) override;
    [[nodiscard]] std::optional<std::string> note(const std::string& name) const override;
    [[nodiscard]] int renewals() const override { return renewals_; }

    /// Hands on what was last seen of each renamed device, so that a change in the stop is found.
    void follow(const NewNames& new_names);
    void add(std::vector<Record> records);
    [[nodiscard]] Receipt resend(Resend request);
    /// Lists the repeats that are still being counted, and asks for a save.
    [[nodiscard]] Receipt flush();
    /// While the disk does not answer, receipts fail at once, so that nobody waits for them.
    void set_stalled(bool stalled);
    void set_failing(bool failing);
    void count_a_renewal() { ++renewals_; }
    [[nodiscard]] std::size_t size() const;

    struct Batch {
        std::deque<Record> records;
        /// By device and stream, how many older ones there was no room for.
        std::map<std::pair<std::string, Stream>, std::int64_t> dropped;
        std::vector<Resend> resends;
        Notes notes;
        /// Null if nothing in it calls for a save.
        std::shared_ptr<std::atomic<Saving>> receipt;
    };
    [[nodiscard]] Batch take();
    /// Takes on what an earlier run has left, where this one has noted nothing newer.
    void inherit(const Notes& earlier);

private:
    // These need the lock.
    void list(const std::vector<Event>& events);
    void push(Record record);
    Receipt ask_for_a_save();

    const Clock& clock_;
    std::function<void()> wake_;
    mutable std::mutex mutex_;
    Batch next_;
    RepeatSuppressor repeats_;
    /// By profile, so that devices share them.
    std::map<std::string, std::shared_ptr<const Layout>> layouts_;
    bool has_inherited_ = false;
    bool is_stalled_ = false;
    bool is_failing_ = false;
    std::atomic<int> renewals_ = 0;
};

} // namespace fg::journal
