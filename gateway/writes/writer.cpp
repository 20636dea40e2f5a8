#include "writes/writer.hpp"

#include "writes/direct_write.hpp"

#include <algorithm>

namespace fg {
namespace {

/// By then, every write that was waiting when remote mode was taken has run or expired.
constexpr Duration longest_batch = 5s;
/// A write that ends later than this ends its batch, for the next might have to wait past the longest.
constexpr Duration long_batch = 4s;
constexpr Duration time_to_linger = 100ms;
/// A client on the plant's network sends its next write within this.
constexpr Duration next_write_is_imminent = 15ms;
constexpr Duration client_is_recent = 3s;
constexpr Duration patient_expiry = 4s;
constexpr std::size_t tasks_remembered = 16;
constexpr Duration receipt_is_imminent = 40ms;
constexpr Duration expiry_resolution = 20ms;
/// While control is stopped, a step waits at most this many times as long as the last took, even if other writes
/// have left no credit. Alone, its credit lets it go on a little sooner.
constexpr int steps_to_wait_without_control = 3;
constexpr const char* out_of_control =
    "THE FURNACE MAY NOT BE CONTROLLED: the instrument has not confirmed its return "
    "from configuration mode; end that mode at its keypad";

} // namespace

Writer::Writer(Poller& poller, WriteQueue& queue, Recorder& recorder, const Clock& clock,
               const std::atomic<bool>& line_must_change)
    : poller_(poller), queue_(queue), recorder_(recorder), clock_(clock), line_must_change_(line_must_change),
      session_(poller, recorder, clock), wear_(*poller.device().profile), tidied_at_(clock.now()) {}

Claim Writer::claim() const {
    if (is_resting()) {
        return Claim::none;
    }
    const Instant now = clock_.now();
    const bool link_is_ready = now >= poller_.link().ready_at();
    if (task_) {
        const Claim least = has_stopped_control() && now >= step_overdue_at_ ? Claim::pressing : Claim::none;
        return link_is_ready && now >= task_->ready_at() ? std::max(least, task_->claim()) : Claim::none;
    }
    if (poller_.is_live() && !link_is_ready) {
        return Claim::none;
    }
    if (must_settle()) {
        return Claim::owed;
    }
    const auto origin = next_origin();
    if (!origin) {
        return Claim::none;
    }
    if (const auto lone = queue_.lone_write(); lone && is_expiring(lone->deadline)) {
        return lone->can_be_postponed ? Claim::expiring : Claim::postponed;
    }
    const auto lately = [&](const auto& task) {
        return task.first == *origin && now - task.second < client_is_recent;
    };
    return std::ranges::count_if(served_, lately) >= 2 ? Claim::repeat : Claim::newcomer;
}

bool Writer::has_a_patient_write() const {
    const auto lone = queue_.lone_write();
    return lone && lone->deadline - lone->queued_at >= patient_expiry;
}

bool Writer::tries_in_vain() const {
    return has_stopped_control() ? task_->is_stalled() : poller_.link().takes_no_writes();
}

void Writer::rest_until(Instant time) {
    if (!has_stopped_control()) {
        rests_until_ = time;
    }
}

bool Writer::is_resting() const {
    return clock_.now() < rests_until_;
}

std::optional<Origin> Writer::next_origin() const {
    return winding_down_ ? std::nullopt : queue_.next_origin();
}

bool Writer::is_expiring(Instant deadline) const {
    const Duration exchange = poller_.link().exchange_time();
    // Where exchanges are slow, its client's patience is needed for the preparation, or for the release.
    const bool takes_long = has_locked_too_soon_ || !batch_is_younger_than(long_batch - 2 * exchange);
    return (exchange > slow_exchange && takes_long) || deadline - clock_.now() <= exchange + expiry_resolution;
}

void Writer::excuse_poll(Instant began) {
    // A poll that was under way already counts, as far as `write_expiry` is meant to cover one.
    const auto lone = queue_.lone_write();
    const bool was_held_back = lone && lone->queued_at <= began;
    excuse_wait(was_held_back ? began : began + poller_.link().master().settings().time_of_a_slow_poll());
}

void Writer::excuse_wait(Instant since) {
    const auto lone = queue_.lone_write();
    const Duration time = clock_.now() - since;
    const Duration shortfall = lone ? clock_.now() + expiry_resolution - lone->deadline : 0s;
    if (time >= 0s && shortfall > 0s) {
        queue_.postpone(std::min(shortfall, time + expiry_resolution));
    }
}

void Writer::excuse_step_of(const Writer& other, Instant began) {
    if (other.last_shared_request_) {
        queue_.postpone_part_of(*other.last_shared_request_, clock_.now() - began);
    }
}

bool Writer::batch_is_younger_than(Duration age) const {
    return batch_began_ && clock_.now() - *batch_began_ < age;
}

bool Writer::must_settle() const {
    const Instant now = clock_.now();
    const bool may_have_more = next_origin() || (!winding_down_ && now < lingers_until_);
    const bool batch_goes_on = !finished_ && batch_is_younger_than(longest_batch) && may_have_more;
    return !batch_goes_on && (batch_began_ || finished_ || session_.due() <= now);
}

Instant Writer::next_due() const {
    if (is_resting()) {
        return rests_until_;
    }
    const Instant soon = clock_.now() + expiry_resolution;
    if (task_) {
        return std::min(std::max(task_->ready_at(), poller_.link().ready_at()), soon);
    }
    if (batch_began_ || finished_ || queue_.next_origin()) {
        return soon;
    }
    return session_.due();
}

bool Writer::expects_news() const {
    const bool has_just_answered = clock_.now() < lingers_until_ - time_to_linger + next_write_is_imminent;
    if (has_just_answered && !has_waiting() && poller_.link().exchange_time() > slow_exchange) {
        return true;
    }
    const auto since = task_ ? task_->waits_for_journal_since() : std::nullopt;
    return since && clock_.now() - *since < std::max(receipt_is_imminent, poller_.link().reply_time());
}

void Writer::step() {
    if (!task_ && !must_settle()) {
        start_task();
    }
    if (task_) {
        step_task();
        retire_task();
    }
    if (!task_ && must_settle() && (clock_.now() >= poller_.link().ready_at() || !poller_.is_live())) {
        settle();
    }
}

void Writer::start_task() {
    auto queued = queue_.pop();
    if (!queued) {
        return;
    }
    last_shared_request_ = queued->shared_request;
    served_.emplace_front(queued->origin, clock_.now());
    served_.resize(std::min(served_.size(), tasks_remembered));
    batch_began_ = batch_began_.value_or(clock_.now());
    if (const MaintenanceProcedure* procedure = maintenance_for(*queued, poller_.snapshot())) {
        task_ = procedure->begin(std::move(*queued), context());
    } else {
        task_ = std::make_unique<DirectWrite>(std::move(*queued), context());
    }
}

void Writer::step_task() {
    const Instant began = clock_.now();
    task_->step();
    step_overdue_at_ = clock_.now() + steps_to_wait_without_control * (clock_.now() - began);
    if (task_->is_stalled()) {
        session_.free_the_keypad();
    }
}

void Writer::retire_task() {
    if (!task_->is_finished()) {
        return;
    }
    for (const PointId point : task_->stored_writes()) {
        wear_.count(point, clock_.now());
    }
    if (task_->has_stopped_control() && winding_down_) {
        winding_down_->control_is_lost = true;
    } else if (task_->has_stopped_control()) {
        warn(out_of_control);
    }
    lingers_until_ = clock_.now() + time_to_linger;
    if (winding_down_ || !batch_is_younger_than(long_batch)) {
        finished_ = std::move(task_);
    } else {
        task_->report();
        task_.reset();
    }
    has_locked_too_soon_ = false;
}

void Writer::settle() {
    const Instant began = clock_.now();
    if (session_.due() <= began) {
        session_.settle_lock();
    }
    // A write that has come meanwhile can still share the remote mode.
    has_locked_too_soon_ = !finished_ && next_origin() && batch_is_younger_than(longest_batch);
    if (!has_locked_too_soon_) {
        batch_began_.reset();
        if (session_.due() <= clock_.now()) {
            session_.settle();
        }
        session_.withdraw_announcement();
    }
    queue_.postpone(clock_.now() - began);
    if (finished_) {
        finished_->report();
        finished_.reset();
        lingers_until_ = clock_.now() + time_to_linger;
    }
}

void Writer::tidy_up() {
    const Instant now = clock_.now();
    if (task_ && task_->waits_for_journal_since()) {
        queue_.postpone(now - tidied_at_);
    }
    tidied_at_ = now;
    drop(queue_.take_expired(now), "it waited too long, or its client left");
    session_.inherit();
    if (!task_) {
        session_.withdraw_announcement();
    }
}

void Writer::drop(std::vector<QueuedWrite> writes, const std::string& reason) {
    for (QueuedWrite& queued : writes) {
        DirectWrite task(std::move(queued), context());
        task.abandon(reason);
        task.report();
    }
}

void Writer::observe() {
    session_.observe(task_ ? AccessSession::Use::in_a_write : AccessSession::Use::idle);
    poller_.reporter().set_warnings(wear_.warnings(clock_.now()));
}

void Writer::interrupt(const std::string& reason) {
    session_.end_lease();
    if (task_) {
        task_->cut_short(reason);
    }
}

void Writer::wind_down(const std::string& reason, Instant deadline) {
    interrupt(reason);
    if (winding_down_) {
        winding_down_->deadline = deadline;
        return;
    }
    winding_down_ = WindingDown{reason, deadline};
    session_.set_hurry(true);
}

bool Writer::has_wound_down() const {
    const bool is_idle = !task_ && !finished_ && session_.due() == never;
    return is_idle || clock_.now() >= winding_down_->deadline;
}

std::vector<Debt> Writer::finish_winding_down() {
    std::vector<Debt> undone = debts();
    if (task_) {
        task_->abandon(winding_down_->reason);
        finished_ = std::move(task_);
    }
    if (finished_) {
        finished_->report();
        finished_.reset();
    }
    for (const Debt& debt : undone) {
        warn(debt.text);
    }
    batch_began_.reset();
    winding_down_->control_is_lost = false;
    resume();
    return undone;
}

void Writer::resume() {
    if (winding_down_->control_is_lost) {
        warn(out_of_control);
    }
    winding_down_.reset();
    session_.set_hurry(false);
}

void Writer::close_queue(const std::string& reason) {
    drop(queue_.close(reason), reason);
}

std::vector<Debt> Writer::debts() const {
    const std::string& device = poller_.device().name;
    std::vector<Debt> debts;
    if (has_stopped_control() || (winding_down_ && winding_down_->control_is_lost)) {
        debts.push_back({device, out_of_control});
    }
    if (session_.owes_lock()) {
        debts.push_back(
            {device, "IT MAY BE LEFT UNLOCKED: the instrument has not confirmed its lock; lock it at the keypad"});
    }
    if (session_.owes_release()) {
        debts.push_back(
            {device,
             fmt::format("ITS KEYPAD MAY BE LOCKED: the instrument has not confirmed the end of remote mode, "
                         "which lapses after {} s of silence on the line",
                         remote_mode_lapses_after / 1s)});
    }
    return debts;
}

void Writer::warn(const std::string& text) {
    const std::string& device = poller_.device().name;
    log::error("{}: {}", device, text);
    recorder_.record({.device = device, .type = EventType::warning, .time = clock_.wall(), .reason = text});
}

} // namespace fg
