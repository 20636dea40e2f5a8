#pragma once

#include "writes/access_session.hpp"
#include "writes/queued_write.hpp"

namespace fg {

/// What a write works with.
struct WriteContext {
    Poller& poller;
    AccessSession& session;
    Recorder& recorder;
    const Clock& clock;
    /// A stop or a reload has come, which the line has yet to look at.
    const std::atomic<bool>& line_must_change;
};

/// How strongly something asks for the line.
enum class Claim : std::uint8_t {
    none,
    repeat,    ///< A write from a client that has lately had several turns.
    newcomer,  ///< From another client.
    expiring,  ///< The only one that waits, and its time is nearly up.
    postponed, ///< The same, and it cannot be given more.
    pressing,  ///< To finish what is begun.
    owed,      ///< To lock again, or to free the keypad.
    control,   ///< To bring a furnace back under control.
};

/// What has become of one point's write.
enum class Effect : std::uint8_t {
    none,
    doubtful, ///< A frame may have arrived.
    written,
    undone,
};

/// One point of a queued write, on its way.
struct WriteProgress {
    AllowedWrite allowed;
    /// Its row in the audit.
    Event record;
    /// As it stood before the first frame.
    Reading old{};
    /// The word to send, and how the point is then to read. They differ for a key, which reads as a state.
    Raw word = 0;
    Reading expected{};
    bool is_needed = true;
    bool needs_key = false;
    Effect effect = Effect::none;
};

/// One write from its check to its report: the guards, the record and the reply that every kind of write shares.
class WriteTask {
public:
    WriteTask(QueuedWrite queued, WriteContext context);
    WriteTask(const WriteTask&) = delete;
    WriteTask& operator=(const WriteTask&) = delete;
    virtual ~WriteTask() = default;

    /// Goes on until it is finished or must wait. It never blocks the line to wait.
    virtual void step() = 0;
    [[nodiscard]] virtual Claim claim() const = 0;
    /// The instrument may be out of control mode, and this task has yet to bring it back.
    [[nodiscard]] virtual bool has_stopped_control() const { return false; }
    /// Control is stopped, and the task has come no further for `longest_stall`.
    [[nodiscard]] virtual bool is_stalled() const { return false; }
    /// A silence on the line would only delay its client.
    [[nodiscard]] virtual bool can_pause() const { return false; }

    /// It is to begin nothing more, and to end as soon as it safely can.
    void cut_short(const std::string& reason);
    /// There is no time for another step.
    virtual void abandon(const std::string& reason) = 0;
    /// Records the outcome and tells the client, once.
    void report();

    [[nodiscard]] bool is_finished() const { return is_finished_; }
    [[nodiscard]] Instant ready_at() const { return ready_at_; }
    /// Since when it has waited for the journal, if it does.
    [[nodiscard]] std::optional<Instant> waits_for_journal_since() const;
    /// The points that it has written to the instrument's permanent memory.
    [[nodiscard]] std::vector<PointId> stored_writes() const;

protected:
    struct Cut {
        std::string reason;
        Instant at;
    };

    /// After this, a check is done again before anything is sent.
    [[nodiscard]] Duration life_of_a_check() const;

    // The guards. Each gives the outcome, if the write must not go on.
    [[nodiscard]] std::optional<Outcome> guard_wanted() const;
    [[nodiscard]] std::optional<Outcome> guard_allow_list() const;
    [[nodiscard]] std::optional<Outcome> guard_permit() const;
    [[nodiscard]] std::optional<Outcome> guard_record() const;
    /// It only gives back the keypad or control, which needs no permit and no record.
    [[nodiscard]] virtual bool only_gives_back() const = 0;
    /// Sets the word to send, within the limits and in the snapshot's scale, and notes the old value.
    [[nodiscard]] std::optional<Outcome> plan_word(WriteProgress& write, const Snapshot& snapshot) const;
    /// Then only the reply shows that it has arrived.
    [[nodiscard]] bool is_sent_though_it_stands(const WriteProgress& write) const;

    /// Has the journal note what is about to be sent. Only the first call is waited for.
    void record_intent(Duration patience);
    void await_too(Receipt receipt, Duration patience);

    /// Sends a point's word, and notes what the reply allows to have happened.
    Reply send_word(WriteProgress& write, Raw word);
    /// The result of a device that has stopped answering, when nothing was written.
    Outcome no_answer() const;

    /// Fills in the point's row of the audit.
    static void conclude(WriteProgress& write, const Outcome& outcome);
    /// Rows that are still open follow from the outcome.
    void set_outcome(Outcome outcome);
    void finish(Outcome outcome);
    void wait(Duration time) { ready_at_ = context_.clock.now() + time; }

    /// A frame for one of its points may have arrived.
    [[nodiscard]] bool is_begun() const;
    [[nodiscard]] const Point& point_of(const WriteProgress& write) const;
    [[nodiscard]] const Reading& reading_of(const WriteProgress& write) const;

    QueuedWrite queued_;
    WriteContext context_;
    std::vector<WriteProgress> writes_;
    std::optional<Cut> cut_;

private:
    std::optional<std::uint64_t> attempt_;
    Receipt receipt_;
    Instant journal_asked_at_;
    Duration journal_patience_{};
    Instant ready_at_;
    std::optional<Outcome> outcome_;
    bool is_finished_ = false;
    bool is_reported_ = false;
};

/// A driver's own way to carry out some writes, such as those that take the instrument out of control.
class MaintenanceProcedure {
public:
    virtual ~MaintenanceProcedure() = default;

    [[nodiscard]] virtual bool is_needed_for(const QueuedWrite& queued, const Snapshot& snapshot) const = 0;
    [[nodiscard]] virtual std::unique_ptr<WriteTask> begin(QueuedWrite queued, WriteContext context) const = 0;
};

/// Null for a write that goes the direct way.
[[nodiscard]] const MaintenanceProcedure* maintenance_for(const QueuedWrite& queued, const Snapshot& snapshot);

/// A task that is a state machine. Each phase returns what comes next, and only `step` moves on.
template <typename Phase>
class PhasedTask : public WriteTask {
public:
    using WriteTask::WriteTask;

    void step() final {
        Next next = phase_;
        while (const auto* phase = std::get_if<Phase>(&next)) {
            phase_ = *phase;
            next = run(phase_);
            // A stop or a reload may forbid what would follow.
            if (const auto* following = std::get_if<Phase>(&next); following && context_.line_must_change) {
                next = Wait{*following};
            }
        }
        if (const auto* pause = std::get_if<Wait>(&next)) {
            phase_ = pause->then;
            wait(pause->time);
        } else {
            finish(std::move(std::get<Done>(next).outcome));
        }
    }

protected:
    /// Gives the line back.
    struct Wait {
        Phase then;
        Duration time{};
    };
    struct Done {
        Outcome outcome;
    };
    /// A bare phase follows at once.
    using Next = std::variant<Phase, Wait, Done>;

    [[nodiscard]] virtual Next run(Phase phase) = 0;
    [[nodiscard]] Phase phase() const { return phase_; }

private:
    Phase phase_{};
};

} // namespace fg
