// The phases of maintenance that bring the instrument back to control, and say what stands.
#include "instruments/ac20/maintenance.hpp"
#include "support/text.hpp"
#include "writes/write_check.hpp"

#include <algorithm>

namespace fg::ac20 {
namespace {

/// After a cut, the return to control waits no longer than this for the undo.
constexpr Duration time_for_an_undo = 20s;
constexpr int most_refusals_to_leave = 8;
constexpr std::size_t most_names_in_a_reason = 8;
constexpr const char* still_stopped = "; THE FURNACE MAY NOT BE CONTROLLED: look at the instrument";

bool may_stand(const WriteProgress& write) {
    return write.effect == Effect::doubtful || write.effect == Effect::written;
}

} // namespace

bool Maintenance::is_out_of_time() const {
    return cut_ && undo_ != Undo::regardless && context_.clock.now() >= cut_->at + time_for_an_undo;
}

Maintenance::Next Maintenance::begin_undo(Undo kind) {
    undo_ = kind;
    next_ = writes_.size();
    setbacks_ = 0;
    return Wait{Phase::undo};
}

Maintenance::Next Maintenance::undo() {
    // Last first: going to another menu checks the open one, so each state on the way back has passed before.
    // Keys cannot be read, so they cannot be put back.
    const auto can_be_undone = [&](const WriteProgress& write) {
        return may_stand(write) && write.old.raw && point_of(write).access == Access::write;
    };
    while (next_ > 0 && !can_be_undone(writes_[next_ - 1])) {
        --next_;
    }
    if (next_ == 0) {
        return Phase::leave;
    }
    WriteProgress& write = writes_[next_ - 1];
    const Reply reply = send(write, *write.old.raw);
    if (!reply.answered() || (reply.is_passing_state() && !reply.accepted())) {
        return lost(Phase::undo);
    }
    if (reply.accepted()) {
        return Phase::confirm_undo;
    }
    context_.session.invalidate_remote();
    --next_;
    return Wait{Phase::undo};
}

Maintenance::Next Maintenance::confirm_undo() {
    WriteProgress& write = writes_[next_ - 1];
    const bool may_still_show = context_.clock.now() < shows_by_;
    const Reply reply = read_word(point_of(write));
    if (!reply.answered() || reply.is_passing_state()) {
        return lost(Phase::confirm_undo);
    }
    if (reply.ok() && reply.values.front() == write.old.raw) {
        write.effect = Effect::undone;
    } else if (may_still_show) {
        return Wait{Phase::confirm_undo, look_again_after};
    }
    note_advance();
    --next_;
    return Wait{Phase::undo};
}

Maintenance::Next Maintenance::leave() {
    const bool may_still_show = context_.clock.now() < shows_by_;
    const Reply mode = context_.poller.link().read(mode_word, 1);
    if (!mode.ok() && !is_standing_error(mode.exception)) {
        return lost(Phase::leave);
    }
    const bool shows_control = mode.ok() && mode.values.front() < static_cast<Word>(Mode::configuration);
    const bool is_back_in_error = !mode.ok() && control_ == Control::resuming;
    // The frame that stops control, or the restart that ends an error, may be slow to show.
    if (may_still_show && (is_back_in_error || (shows_control && control_ == Control::stopped))) {
        return Wait{Phase::leave, look_again_after};
    }
    if (is_back_in_error && !failure_) {
        failure_ = refusal_for_exception(*context_.poller.device().profile, mode.exception);
        failure_->reason = "it has not come back to control: " + failure_->reason;
    }
    if (shows_control || is_back_in_error) {
        control_ = Control::running;
        next_ = 0;
        patience_ends_ = context_.clock.now() + longest_restart;
        return Wait{Phase::verify};
    }
    const Reply reply = send(resume_control, 1);
    context_.session.invalidate_remote();
    if (reply.answered() && !reply.accepted() && !reply.is_passing_state()) {
        return refused_to_leave(reply);
    }
    if (reply.status != Reply::Status::not_sent && reply.exception != device_is_busy) {
        control_ = Control::resuming;
    }
    return Wait{Phase::leave, look_again_after};
}

Maintenance::Next Maintenance::refused_to_leave(const Reply& reply) {
    Outcome refusal = refusal_for_exception(*context_.poller.device().profile, reply.exception);
    refusal.result = Result::refused;
    if (undo_ != Undo::regardless) {
        const std::string cause = "the settings conflict: " + refusal.reason;
        failure_ = failure_.value_or(Outcome{Result::refused, cause, "", {}, "", refusal.code});
        return begin_undo(Undo::regardless);
    }
    ++setbacks_;
    if (setbacks_ < most_refusals_to_leave) {
        return Wait{Phase::leave, look_again_after};
    }
    refusal.reason = "it refuses to return to control: " + refusal.reason;
    failure_ = std::move(refusal);
    return Done{sum_up()};
}

void Maintenance::say_if_it_takes_long() {
    patience_ends_ = std::min(patience_ends_, context_.clock.now() + longest_restart);
    if (context_.clock.now() < patience_ends_) {
        return;
    }
    const auto failure = failure_;
    failure_ = {Result::unknown,
                "the instrument has not confirmed its return to control; the gateway keeps trying"};
    set_outcome(sum_up());
    report();
    failure_ = failure;
}

Maintenance::Next Maintenance::verify() {
    // The keypad does not wait for this.
    if (context_.session.due() <= context_.clock.now()) {
        context_.session.settle();
        return Wait{Phase::verify};
    }
    while (next_ < writes_.size() && (current().effect == Effect::none || !point_of(current()).has_value())) {
        if (only_gives_back()) {
            current().effect = Effect::written;
        }
        ++next_;
    }
    if (next_ == writes_.size()) {
        return Phase::await_online;
    }
    WriteProgress& write = current();
    const Reply reply = read_word(point_of(write));
    if (!reply.answered() || reply.is_passing_state()) {
        return lost(Phase::verify);
    }
    const auto found = reply.ok() ? std::optional<Raw>(reply.values.front()) : std::nullopt;
    if (found == write.expected.raw && (write.is_needed || !failure_)) {
        write.effect = Effect::written;
    } else {
        write.effect = found == write.old.raw.value_or(no_value) ? Effect::undone : Effect::doubtful;
        failure_ = failure_.value_or(Outcome{
            Result::mismatch, point_of(write).name + " reads otherwise after the restart", point_of(write).name});
    }
    ++next_;
    return Wait{Phase::verify};
}

Maintenance::Next Maintenance::await_online() {
    // So that the client finds the new values in the cache. In a stop nothing is polled any more.
    const Poller& poller = context_.poller;
    const bool is_being_read =
        poller.is_loading() || (!poller.is_live() && poller.snapshot().state != DeviceState::error);
    if (is_being_read && !poller.link().master().is_stopping() && context_.clock.now() < patience_ends_) {
        return Wait{Phase::await_online, look_again_after};
    }
    return Done{sum_up()};
}

void Maintenance::abandon(const std::string& reason) {
    if (!is_begun() && !has_stopped_control()) {
        failure_ = failure_.value_or(Outcome{Result::expired, "not sent: " + reason});
    } else if (phase() < Phase::await_online) {
        failure_ = failure_.value_or(Outcome{Result::unknown, "it could not be verified, because " + reason});
    }
    finish(sum_up());
}

Outcome Maintenance::sum_up() {
    const auto is_doubtful = [](const WriteProgress& write) { return write.effect == Effect::doubtful; };
    if (!failure_ && std::ranges::any_of(writes_, is_doubtful)) {
        failure_ = {Result::unknown, "written, but it could not be read back: " + context_.poller.link().cause()};
    }
    Outcome outcome = failure_.value_or(Outcome{Result::ok, is_begun() ? "written and verified" : "already so"});
    if (failure_) {
        outcome.reason += what_stands() + (has_stopped_control() ? still_stopped : "");
    }
    for (WriteProgress& write : writes_) {
        const Point& point = point_of(write);
        if (write.effect == Effect::doubtful) {
            conclude(write, {Result::unknown, outcome.reason});
        } else if (!failure_ || write.effect == Effect::written) {
            const std::string reason = write.effect == Effect::none ? "already so" : outcome.reason;
            conclude(write, {Result::ok, reason, "", point.has_value() ? write.expected.value(point) : Value()});
            context_.poller.changes().note_written(write.allowed.point, write.expected);
        } else {
            conclude(write, {outcome.result == Result::unknown ? Result::expired : outcome.result,
                             outcome.reason,
                             "",
                             {},
                             "",
                             outcome.code});
        }
    }
    // "Failed" would say that nothing has changed.
    if (failure_ && (has_stopped_control() || std::ranges::any_of(writes_, may_stand))) {
        outcome.result = Result::unknown;
    }
    outcome.value = failure_ ? Value() : writes_.back().record.new_value;
    return outcome;
}

std::string Maintenance::what_stands() const {
    if (only_gives_back()) {
        return "";
    }
    std::string text;
    for (const Effect effect : {Effect::written, Effect::doubtful}) {
        std::vector<std::string> names;
        for (const WriteProgress& write : writes_) {
            if (write.effect == effect) {
                names.push_back(point_of(write).name);
            }
        }
        if (const std::size_t count = names.size(); count > most_names_in_a_reason) {
            names.resize(most_names_in_a_reason);
            names.push_back(fmt::format("and {} more", count - most_names_in_a_reason));
        }
        if (!names.empty()) {
            text += fmt::format("; new values {}: {}", effect == Effect::written ? "stand" : "may stand",
                                join(names, ", "));
        }
    }
    return text.empty() && is_begun() ? "; the old values stand" : text;
}

} // namespace fg::ac20
