#pragma once

#include "writes/queue.hpp"
#include "writes/task.hpp"
#include "writes/wear.hpp"

namespace fg {

/// Something that an instrument is owed, as it would be said if it were left undone.
struct Debt {
    std::string device;
    std::string text;
};

/// Works through one device's queue, and gives the keypad back when that is done.
class Writer {
public:
    Writer(Poller& poller, WriteQueue& queue, Recorder& recorder, const Clock& clock,
           const std::atomic<bool>& line_must_change);
    Writer(const Writer&) = delete;
    Writer& operator=(const Writer&) = delete;

    [[nodiscard]] Claim claim() const;
    /// When to ask again, at the latest, if it has no claim now.
    [[nodiscard]] Instant next_due() const;
    /// It expects the journal's receipt or a client's next write any moment, and would lose more by a poll in
    /// between than the line gains.
    [[nodiscard]] bool expects_news() const;
    /// A write that waits alone does not expire of what the line has done since then.
    void excuse_wait(Instant since);
    /// A write does not expire for the time that another device's part of its request has taken.
    void excuse_step_of(const Writer& other, Instant began);
    /// Nor of a poll that was put before it.
    void excuse_poll(Instant began);
    [[nodiscard]] bool lingers() const { return clock_.now() < lingers_until_; }
    /// The client's next write has come, to whichever device.
    void stop_lingering() { lingers_until_ = Instant(); }
    [[nodiscard]] bool has_waiting() const { return next_origin().has_value(); }
    /// One write waits, and may do so for longer than a SCADA driver would.
    [[nodiscard]] bool has_a_patient_write() const;
    [[nodiscard]] bool awaits_the_journal() const { return session_.awaits_the_journal(); }
    void step();
    /// What needs no line: drops the writes that have expired, and takes on an earlier run's debts.
    void tidy_up();
    /// Learns from a turn of polling.
    void observe();

    /// Ends the lease, and has the write under way end as soon as it safely can.
    void interrupt(const std::string& reason);
    /// Interrupts, begins no more writes, and settles all debts by the deadline, which a later call may move.
    void wind_down(const std::string& reason, Instant deadline);
    [[nodiscard]] bool is_winding_down() const { return winding_down_.has_value(); }
    /// Nothing is left that it could do, or its time is up.
    [[nodiscard]] bool has_wound_down() const;
    /// Ends the winding down, and goes on with whatever is still under way or owed.
    void resume();
    /// Ends it for good. Answers the client that still waits, and says loudly and returns what is left undone.
    [[nodiscard]] std::vector<Debt> finish_winding_down();
    /// Answers the writes that wait, and takes no more.
    void close_queue(const std::string& reason);

    [[nodiscard]] std::vector<Debt> debts() const;
    [[nodiscard]] bool has_stopped_control() const { return task_ && task_->has_stopped_control(); }
    [[nodiscard]] bool tries_in_vain() const;
    /// Until then it does not claim the line, unless it has stopped a furnace's control.
    void rest_until(Instant time);
    /// A write that cannot pause is under way, to an instrument that answers.
    [[nodiscard]] bool is_busy() const { return task_ && !task_->can_pause() && poller_.link().is_identified(); }
    [[nodiscard]] bool calls_for_silence() const { return session_.calls_for_silence(); }
    void note_silence() { session_.note_silence(); }

private:
    struct WindingDown {
        std::string reason;
        Instant deadline;
        /// A task has ended meanwhile without bringing the instrument back to control.
        bool control_is_lost = false;
    };

    [[nodiscard]] WriteContext context() { return {poller_, session_, recorder_, clock_, line_must_change_}; }
    [[nodiscard]] std::optional<Origin> next_origin() const;
    [[nodiscard]] bool is_resting() const;
    [[nodiscard]] bool must_settle() const;
    [[nodiscard]] bool batch_is_younger_than(Duration age) const;
    [[nodiscard]] bool is_expiring(Instant deadline) const;
    void start_task();
    void step_task();
    void retire_task();
    void settle();
    void drop(std::vector<QueuedWrite> writes, const std::string& reason);
    void warn(const std::string& text);

    Poller& poller_;
    WriteQueue& queue_;
    Recorder& recorder_;
    const Clock& clock_;
    const std::atomic<bool>& line_must_change_;
    AccessSession session_;
    Wear wear_;
    std::unique_ptr<WriteTask> task_;
    /// The task that ends a long batch. Its client hears once the keypad is free, so that its next write does not
    /// have to wait for that.
    std::unique_ptr<WriteTask> finished_;
    /// When the first of the tasks that share a remote mode began.
    std::optional<Instant> batch_began_;
    /// Until then the batch stays open, for a client that sends its next write when it has the answer.
    Instant lingers_until_;
    /// The batch's next write has had to wait for the lock, which had just been begun.
    bool has_locked_too_soon_ = false;
    std::optional<std::uint64_t> last_shared_request_;
    std::optional<WindingDown> winding_down_;
    Instant rests_until_;
    Instant step_overdue_at_;
    Instant tidied_at_;
    /// Whose the latest tasks were, and when they began.
    std::deque<std::pair<Origin, Instant>> served_;
};

} // namespace fg
