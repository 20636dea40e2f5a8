#pragma once

#include "journal/inbox.hpp"

namespace fg::test {

/// The journal's own inbox, before a disk in simulated time. What is not synced is lost by a kill.
class SimulatedJournal final : public Recorder {
public:
    explicit SimulatedJournal(const Clock& clock) : clock_(clock) {}

    void record(Event event) override { events.push_back(std::move(event)); }
    Receipt record_now(std::vector<Event> more) override {
        std::ranges::move(more, std::back_inserter(events));
        return inbox_->record_now({});
    }
    Receipt record_with_note(std::vector<Event> more, const std::string& name, std::string text) override {
        std::ranges::move(more, std::back_inserter(events));
        return inbox_->record_with_note({}, name, std::move(text));
    }
    Receipt begin_attempt(std::uint64_t attempt, std::vector<Event> writes) override {
        return inbox_->begin_attempt(attempt, std::move(writes));
    }
    void end_attempt(std::uint64_t attempt, std::vector<Event> writes) override {
        std::ranges::move(writes, std::back_inserter(events));
        inbox_->end_attempt(attempt, {});
    }
    Receipt set_unlocked(const std::string& device, bool value) override {
        return inbox_->set_unlocked(device, value);
    }
    [[nodiscard]] std::optional<bool> left_unlocked(const std::string& device) const override {
        return inbox_->left_unlocked(device);
    }
    void remember(const DeviceSettings& device, const std::vector<Reading>& readings,
                  const std::vector<Event>& unknown_writes) override {
        inbox_->remember(device, readings, unknown_writes);
    }
    void set_seen_at(const std::string& device, WallTime time) override { inbox_->set_seen_at(device, time); }
    [[nodiscard]] std::optional<Recollection> recall(const std::string& device) const override {
        return inbox_->recall(device);
    }
    void set_note(const std::string& name, std::string text) override { inbox_->set_note(name, std::move(text)); }
    [[nodiscard]] std::optional<std::string> note(const std::string& name) const override {
        return inbox_->note(name);
    }

    [[nodiscard]] int renewals() const override { return inbox_->renewals(); }
    /// The file is deleted.
    void renew() {
        events.clear();
        inbox_->count_a_renewal();
    }

    /// A new run begins.
    void boot() {
        inbox_.emplace(clock_, [this] { is_called_ = true; });
        is_open_ = false;
        is_called_ = false;
        batch_.reset();
        sync();
    }
    /// As at a clean end.
    void close() {
        if (is_open_ && !fails) {
            disk = inbox_->take().notes;
        }
    }
    /// Lets the disk do what it has had time for.
    void sync() {
        if (!is_open_ && readable) {
            is_open_ = true;
            inbox_->inherit(disk);
            disk.attempts.clear();
        }
        if (batch_ && clock_.now() >= began_at_ + sync_time) {
            const bool is_saved = is_open_ && !fails;
            disk = is_saved ? batch_->notes : disk;
            *batch_->receipt = is_saved ? Saving::saved : Saving::failed;
            batch_.reset();
        }
        if (!batch_ && is_called_) {
            is_called_ = false;
            batch_ = inbox_->take();
            began_at_ = clock_.now();
            batch_ = batch_->receipt ? batch_ : std::nullopt;
        }
        inbox_->set_failing(fails);
        inbox_->set_stalled(batch_ && clock_.now() >= began_at_ + 3s);
    }
    [[nodiscard]] bool is_syncing() const { return batch_ || is_called_; }

    Duration sync_time = 3ms;
    bool readable = true;
    bool fails = false;
    std::vector<Event> events;
    journal::Notes disk;

private:
    const Clock& clock_;
    std::optional<journal::Inbox> inbox_;
    bool is_open_ = false;
    bool is_called_ = false;
    std::optional<journal::Inbox::Batch> batch_;
    Instant began_at_;
};

} // namespace fg::test
