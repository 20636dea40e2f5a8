// The phases of maintenance that stop control and write.
#include "instruments/ac20/maintenance.hpp"

#include "writes/write_check.hpp"

#include <algorithm>

namespace fg::ac20 {
namespace {

/// For one word. On a lossy line, four more for each loss in a row that may be chance there.
constexpr int most_setbacks = 8;
constexpr int setbacks_for_a_chance_loss = 4;
/// A dead instrument must leave the line to the others.
constexpr Duration ask_a_dead_one_every = 1s;

/// Counted from 0, as the words that close them are from W3000. Empty for anything else.
std::optional<int> menu_of(const Point& point) {
    const bool in_a_menu = point.address >= first_menu_word && point.address < close_first_menu;
    return in_a_menu ? std::optional((point.address.number - first_menu_word.number) / 100) : std::nullopt;
}

} // namespace

Claim Maintenance::claim() const {
    if (has_stopped_control() && (phase() == Phase::leave || is_out_of_time())) {
        return Claim::control;
    }
    return cut_ ? Claim::pressing : Claim::newcomer;
}

bool Maintenance::is_stalled() const {
    return has_stopped_control() && context_.clock.now() - advanced_at_ >= longest_stall;
}

Maintenance::Next Maintenance::run(Phase phase) {
    if (!has_stopped_control()) {
        advanced_at_ = context_.clock.now();
    }
    // A cut lets it read back what is sent, which leaves nothing to undo if that was the last word.
    const bool would_begin_more = phase <= Phase::enter || phase == Phase::write;
    if (auto refusal = would_begin_more ? guard_wanted() : std::nullopt;
        refusal && (cut_ || !has_stopped_control())) {
        return fail(cut_ && is_begun() ? Outcome{Result::expired, cut_->reason} : std::move(*refusal));
    }
    if (phase < Phase::leave && has_stopped_control() && is_out_of_time()) {
        failure_ = failure_.value_or(Outcome{Result::expired, cut_->reason});
        return Phase::leave;
    }
    if (phase == Phase::leave) {
        say_if_it_takes_long();
    }
    if (phase == Phase::await_journal || phase == Phase::await_online) {
        return phase == Phase::await_journal ? await_journal() : await_online();
    }
    if (!context_.poller.link().synchronised()) {
        context_.session.invalidate_remote();
        std::ignore = context_.poller.synchronise();
    }
    return context_.poller.link().synchronised() ? run_synchronised(phase) : lost(phase);
}

Maintenance::Next Maintenance::run_synchronised(Phase phase) {
    switch (phase) {
    case Phase::prepare: return prepare();
    case Phase::enter: return enter();
    case Phase::await_mode: return await_mode();
    case Phase::write: return write();
    case Phase::read_back: return read_back();
    case Phase::close_menu: return close_menu();
    case Phase::check_scale: return check_scale();
    case Phase::undo: return undo();
    case Phase::confirm_undo: return confirm_undo();
    case Phase::leave: return leave();
    default: return verify();
    }
}

Maintenance::Next Maintenance::enter() {
    const Reply mode = context_.poller.link().read(mode_word, 1);
    if (!mode.ok() && !is_standing_error(mode.exception)) {
        return lost(Phase::enter);
    }
    if (mode.ok() && mode.values.front() == static_cast<Word>(mode_)) {
        control_ = Control::stopped;
        return Phase::await_mode;
    }
    const Control before = control_;
    control_ = Control::stopped;
    const Reply reply = send(mode_ == Mode::security ? security_lock : configuration_lock,
                             context_.poller.device().writes->configuration_key.value_or(0));
    if (reply.accepted() || reply.exception == device_failed) {
        return Phase::await_mode;
    }
    if (reply.answered() || reply.status == Reply::Status::not_sent) {
        control_ = before;
    }
    if (!reply.answered() || reply.is_passing_state()) {
        return lost(Phase::enter);
    }
    return fail(
        {Result::locked,
         R"(the instrument stays in control mode: it is always locked, or "configuration_key" is missing or wrong)"});
}

Maintenance::Next Maintenance::await_mode() {
    const bool may_still_show = context_.clock.now() < shows_by_;
    const Reply mode = context_.poller.link().read(mode_word, 1);
    if (!mode.ok() && !is_standing_error(mode.exception)) {
        return lost(Phase::await_mode);
    }
    // In error it may not show its mode, and its word has to do.
    if (!mode.ok() || mode.values.front() == static_cast<Word>(mode_)) {
        context_.poller.become(DeviceState::configuration, "");
        return Wait{Phase::write};
    }
    if (may_still_show) {
        return Wait{Phase::await_mode, look_again_after};
    }
    return fail({Result::locked, R"(the instrument has not entered the mode; "configuration_key" may be wrong)"});
}

Maintenance::Next Maintenance::write() {
    WriteProgress& write = current();
    const Point& point = point_of(write);
    if (point.has_value()) {
        const Reply before = read_word(point);
        if (!before.ok()) {
            return set_back(before, Phase::write, point.name);
        }
        // Against an error it is written even so, for the stored word may be what is damaged.
        if (before.values.front() == write.expected.raw && (!is_repair_ || write.effect != Effect::none)) {
            return write.effect == Effect::none ? Phase::close_menu : Phase::read_back;
        }
        if (before.values.front() == no_value) {
            return fail({Result::refused, point.name + " is not present in this configuration"});
        }
    } else if (write.effect != Effect::none) {
        return fail({Result::unknown, "no reply confirmed " + point.name + ", and it was not sent again"});
    }
    const Reply reply = send(write, write.word);
    if (!reply.accepted()) {
        return set_back(reply, Phase::write, point.name);
    }
    if (point.has_value()) {
        return Phase::read_back;
    }
    write.effect = Effect::written;
    return Phase::close_menu;
}

Maintenance::Next Maintenance::read_back() {
    WriteProgress& write = current();
    const Point& point = point_of(write);
    const bool may_still_show = context_.clock.now() < shows_by_;
    const Reply after = read_word(point);
    if (!after.ok()) {
        return set_back(after, Phase::read_back, point.name);
    }
    if (after.values.front() != write.expected.raw) {
        return may_still_show ? Wait{Phase::read_back, look_again_after}
                              : fail({Result::mismatch, point.name + " reads back otherwise"});
    }
    // A menu's word counts only once it has outlived the restart.
    if (mode_ == Mode::control) {
        write.effect = Effect::written;
    }
    return Phase::close_menu;
}

Maintenance::Next Maintenance::close_menu() {
    const bool is_last = next_ + 1 == writes_.size();
    const auto menu = menu_of(point_of(current()));
    if (menu && (is_last || menu_of(point_of(writes_[next_ + 1])) != menu)) {
        if (const Reply reply = send(word(close_first_menu.number + *menu), 1); !reply.accepted()) {
            return set_back(reply, Phase::close_menu,
                            fmt::format("configuration menu {} conflicts with the other settings", *menu + 1));
        }
    }
    note_advance();
    if (!is_last) {
        ++next_;
        return Wait{Phase::write};
    }
    return has_stopped_control() ? Next(Phase::check_scale) : Done{sum_up()};
}

void Maintenance::note_advance() {
    setbacks_ = 0;
    advanced_at_ = context_.clock.now();
}

Reply Maintenance::read_word(const Point& point) {
    // All these replies look alike, and to confirm each would double the time without control.
    return context_.poller.link().read(point.address, 1, Link::Care::after_trouble);
}

Reply Maintenance::send(Address address, Raw value) {
    Reply reply = context_.session.take_remote();
    if (reply.ok()) {
        reply = context_.poller.link().write(address, {static_cast<Word>(value)});
        shows_by_ = context_.clock.now() + time_to_show;
    }
    return reply;
}

Reply Maintenance::send(WriteProgress& write, Raw value) {
    Reply reply = context_.session.take_remote();
    if (reply.ok()) {
        reply = send_word(write, value);
        shows_by_ = context_.clock.now() + time_to_show;
    }
    return reply;
}

Maintenance::Next Maintenance::set_back(const Reply& reply, Phase again, const std::string& what) {
    if (!reply.answered() || reply.is_passing_state()) {
        return lost(again);
    }
    // A lapsed remote mode may be why, and the way back must not meet that too.
    context_.session.invalidate_remote();
    Outcome refusal = refusal_for_exception(*context_.poller.device().profile, reply.exception);
    if (is_standing_error(reply.exception) && mode_ != Mode::control) {
        refusal.result = Result::refused;
    }
    refusal.reason = what + ": " + refusal.reason;
    return fail(std::move(refusal));
}

Maintenance::Next Maintenance::lost(Phase again) {
    const Link& link = context_.poller.link();
    const bool is_dead = !link.synchronised() && context_.poller.snapshot().state != DeviceState::configuration &&
                         !context_.poller.is_live();
    const Wait retry{again, is_dead ? ask_a_dead_one_every : look_again_after};
    if (again == Phase::leave) {
        return retry;
    }
    if (again == Phase::verify) {
        return context_.clock.now() < patience_ends_ ? Next(retry) : Done{sum_up()};
    }
    ++setbacks_;
    const int chance_losses = link.master().is_lossy() ? link.master().losses_beyond_chance() : 0;
    if (setbacks_ < most_setbacks + setbacks_for_a_chance_loss * chance_losses) {
        return retry;
    }
    if (again >= Phase::undo) {
        return Phase::leave;
    }
    Outcome outcome = no_answer();
    outcome.reason =
        link.is_busy() ? "the instrument stays busy" : "the instrument does not answer: " + link.cause();
    return fail(std::move(outcome));
}

Maintenance::Next Maintenance::fail(Outcome outcome) {
    if (outcome.point.empty()) {
        outcome.point = point_of(current()).name;
    }
    failure_ = std::move(outcome);
    return has_stopped_control() ? begin_undo(Undo::in_time) : Done{sum_up()};
}

} // namespace fg::ac20
