#pragma once

#include "instruments/ac20/registers.hpp"
#include "writes/task.hpp"

namespace fg::ac20 {

/// In their usual order. docs/architecture.md draws them.
enum class MaintenancePhase : std::uint8_t {
    prepare,
    await_journal,
    enter,
    await_mode,
    write,
    read_back,
    close_menu,
    check_scale,
    undo,
    confirm_undo,
    leave,
    verify,
    await_online,
};

/// A write to an AC20 that takes it out of control mode, or finds it so: to its configuration or security menus, or
/// to mend an error. It enters the mode, writes, closes each menu, returns to control, and verifies.
///
/// If anything fails, it puts the old values back before it returns. It does not give up returning while the
/// gateway runs.
class Maintenance final : public PhasedTask<MaintenancePhase> {
public:
    [[nodiscard]] static bool is_needed_for(const QueuedWrite& queued, const Snapshot& snapshot);

    Maintenance(QueuedWrite queued, WriteContext context);

    [[nodiscard]] Claim claim() const override;
    [[nodiscard]] bool has_stopped_control() const override { return control_ != Control::running; }
    [[nodiscard]] bool is_stalled() const override;
    [[nodiscard]] bool can_pause() const override { return !has_stopped_control(); }
    void abandon(const std::string& reason) override;

private:
    using Phase = MaintenancePhase;

    /// An instrument left with an error restarts by itself after 30 s.
    static constexpr Duration longest_restart = 45s;
    static constexpr Duration look_again_after = 100ms;

    /// Numbered as in W135.
    enum class Mode : std::uint8_t { control = 0, configuration = 6, security = 7 };
    enum class Control : std::uint8_t {
        running,
        stopped,  ///< Or it may be.
        resuming, ///< It has been told to return.
    };
    enum class Undo : std::uint8_t {
        untried,
        in_time,    ///< A cut limits its time.
        regardless, ///< The instrument will not return to control without it.
    };

    [[nodiscard]] static Mode mode_for(const Point& point);
    [[nodiscard]] Next run(Phase phase) override;
    [[nodiscard]] Next run_synchronised(Phase phase);
    [[nodiscard]] bool only_gives_back() const override;

    // Before control is stopped.
    [[nodiscard]] Next prepare();
    [[nodiscard]] std::optional<Outcome> why_not_now() const;
    [[nodiscard]] bool read_menus(Image& image, std::vector<PointId> points);
    [[nodiscard]] Next check_scale();
    [[nodiscard]] std::optional<Outcome> plan(WriteProgress& write, Image& image);
    [[nodiscard]] Next await_journal();

    // The way in, and the writes.
    [[nodiscard]] Next enter();
    [[nodiscard]] Next await_mode();
    [[nodiscard]] Next write();
    [[nodiscard]] Next read_back();
    [[nodiscard]] Next close_menu();
    void note_advance();
    Reply read_word(const Point& point);
    /// A frame, after taking remote mode if need be.
    Reply send(Address address, Raw value);
    Reply send(WriteProgress& write, Raw value);
    /// What follows from a reply that is not the one hoped for.
    [[nodiscard]] Next set_back(const Reply& reply, Phase again, const std::string& what);
    [[nodiscard]] Next lost(Phase again);
    [[nodiscard]] Next fail(Outcome outcome);

    // The way back.
    [[nodiscard]] bool is_out_of_time() const;
    [[nodiscard]] Next begin_undo(Undo kind);
    [[nodiscard]] Next undo();
    [[nodiscard]] Next confirm_undo();
    [[nodiscard]] Next leave();
    [[nodiscard]] Next refused_to_leave(const Reply& reply);
    [[nodiscard]] Next verify();
    [[nodiscard]] Next await_online();
    /// What is known by now, with every row of the audit filled in.
    Outcome sum_up();
    [[nodiscard]] std::string what_stands() const;
    void say_if_it_takes_long();

    [[nodiscard]] WriteProgress& current() { return writes_[next_]; }

    Mode mode_ = Mode::control;
    Control control_ = Control::running;
    Undo undo_ = Undo::untried;
    /// The write whose turn it is. The undo counts down, and works on the one before it.
    std::size_t next_ = 0;
    std::optional<Outcome> failure_;
    /// It was found in error or out of control mode, so even what reads right is written.
    bool is_repair_ = false;
    int setbacks_ = 0;
    Instant prepared_at_;
    /// When it last had control running, or finished with a word. The instrument may answer much, and get no
    /// further.
    Instant advanced_at_;
    /// Until then, a read may not show the last frame yet.
    Instant shows_by_;
    /// When it has waited long enough for the return to control, or for the restart.
    Instant patience_ends_ = never;
};

class Procedure final : public MaintenanceProcedure {
public:
    [[nodiscard]] bool is_needed_for(const QueuedWrite& queued, const Snapshot& snapshot) const override {
        return Maintenance::is_needed_for(queued, snapshot);
    }

    [[nodiscard]] std::unique_ptr<WriteTask> begin(QueuedWrite queued, WriteContext context) const override {
        return std::make_unique<Maintenance>(std::move(queued), context);
    }
};

} // namespace fg::ac20
