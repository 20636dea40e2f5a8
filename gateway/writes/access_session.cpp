// The part of an access session that takes and gives back.
#include "writes/access_session.hpp"

#include "writes/queued_write.hpp"

#include <utility>

namespace fg {
namespace {

constexpr Duration wait_before_a_retry = 1s;
/// Keeps remote mode on a line that is polled more slowly.
constexpr Duration lease_upkeep = remote_mode_lapses_after - 1s;
/// The silence after a stop ends remote mode too, so the release need not hold a stop up for long.
constexpr int releases_in_a_hurry = 6;

} // namespace

AccessSession::AccessSession(Poller& poller, Recorder& recorder, const Clock& clock)
    : poller_(poller), control_(poller.device().profile->driver->access_control(*poller.device().profile)),
      recorder_(recorder), clock_(clock), lock_fault_(poller.device().name), release_fault_(poller.device().name) {}

bool AccessSession::may_lapse(PointId point) const {
    return control_.remote && std::ranges::count(control_.remote->lapsing_points, point) > 0;
}

Reply AccessSession::take_remote() {
    if (!has_remote_mode()) {
        return poller_.link().synchronised() || identify() ? Reply{.status = Reply::Status::ok} : Reply{};
    }
    if (holds_remote()) {
        return {.status = Reply::Status::ok};
    }
    if (!identify()) {
        return {};
    }
    const Remote before = remote_;
    remote_ = Remote::uncertain;
    Reply reply = write(control_.remote->point, 1);
    remote_shows_by_ = clock_.now() + time_to_show;
    if (reply.accepted()) {
        remote_ = Remote::taken;
        remote_confirmed_at_ = clock_.now();
        return {.status = Reply::Status::ok};
    }
    if (reply.answered() && reply.exception != device_failed && before == Remote::released) {
        remote_ = Remote::released;
    }
    return reply.answered() ? reply : Reply{};
}

void AccessSession::invalidate_remote() {
    if (remote_ != Remote::released) {
        remote_ = Remote::uncertain;
    }
}

bool AccessSession::holds_remote() const {
    return (remote_ == Remote::taken || remote_ == Remote::held) && poller_.link().synchronised() &&
           !poller_.link().master().was_idle_since(remote_confirmed_at_);
}

bool AccessSession::identify() {
    // In the other addressing, the remote bit would be some other command. An instrument in error is synchronised
    // too.
    std::ignore = poller_.confirm_identity();
    return poller_.link().synchronised();
}

Receipt AccessSession::announce_unlock() {
    if (lock_ != Lock::as_found) {
        return nullptr;
    }
    lock_ = Lock::announced;
    noted_as_ = names_for_the_journal();
    Receipt receipt;
    for (const std::string& name : noted_as_) {
        receipt = recorder_.set_unlocked(name, true);
    }
    return receipt;
}

std::vector<std::string> AccessSession::names_for_the_journal() const {
    const DeviceSettings& device = poller_.device();
    return {fmt::format("{} at {}", device.name, device.address),
            fmt::format("{} at {}", poller_.link().master().settings().port, device.address)};
}

AccessSession::Unlocking AccessSession::unlock() {
    // Read under remote mode, when the operator can no longer change it.
    if (!poller_.read_now({control_.lock->point})) {
        return Unlocking::lost;
    }
    if (last_read(control_.lock->point) != control_.lock->unlocked && lock_ != Lock::key_accepted) {
        lock_ = Lock::opened;
        const Reply reply = write(control_.lock->point, *poller_.device().writes->key);
        key_shows_by_ = clock_.now() + time_to_show;
        if (!reply.answered()) {
            return Unlocking::lost;
        }
        if (reply.exception == control_.denial) {
            invalidate_remote();
            return Unlocking::denied;
        }
        if (!reply.accepted()) {
            return reply.exception == device_is_busy ? Unlocking::busy : Unlocking::wrong_key;
        }
        lock_ = Lock::key_accepted;
        if (!poller_.read_now({control_.lock->point})) {
            return Unlocking::lost;
        }
    }
    if (last_read(control_.lock->point) != control_.lock->unlocked && clock_.now() < key_shows_by_) {
        return Unlocking::not_shown_yet;
    }
    lock_ = std::min(lock_, Lock::opened);
    return last_read(control_.lock->point) == control_.lock->unlocked ? Unlocking::done : Unlocking::wrong_key;
}

void AccessSession::set_hurry(bool on) {
    releases_left_ = on ? std::optional(releases_in_a_hurry) : std::nullopt;
}

Instant AccessSession::due() const {
    const Instant due = poller_.device().writes ? std::min({lock_due(), release_due(), upkeep_due()}) : never;
    return std::max(due, poller_.link().ready_at());
}

Instant AccessSession::lock_due() const {
    if (!owes_lock()) {
        return lock_ == Lock::announced ? Instant() : never;
    }
    // It does not wait for the device to be read in full. In a hurry no poll keeps the state up to date.
    const bool in_a_hurry = releases_left_.has_value();
    switch (poller_.snapshot().state) {
    case DeviceState::online: return lock_retry_at_;
    case DeviceState::offline:
        return in_a_hurry || poller_.link().failures_in_a_row() == 0 ? lock_retry_at_ : never;
    case DeviceState::configuration: return in_a_hurry ? lock_retry_at_ : never;
    case DeviceState::error:
    case DeviceState::wrong_instrument: break;
    }
    return never;
}

Instant AccessSession::release_due() const {
    const bool worth_trying =
        releases_left_ ? *releases_left_ > 0 : poller_.online() || poller_.link().synchronised();
    return owes_release() && worth_trying ? std::max(release_retry_at_, lease_until_.value_or(Instant())) : never;
}

Instant AccessSession::upkeep_due() const {
    // Any traffic on the line will do.
    return leased() && poller_.online() ? poller_.link().master().transport().last_activity() + lease_upkeep
                                        : never;
}

void AccessSession::settle() {
    if (clock_.now() >= upkeep_due() && poller_.refresh({control_.remote->point}, Poller::Depth::points_only)) {
        observe(Use::idle);
    }
    if (clock_.now() >= lock_due()) {
        lock_ = std::min(lock_, Lock::opened);
        if (lock_ == Lock::announced || lock()) {
            clear_relock();
        } else {
            // The lock needs remote mode, so the release waits for one retry, but no longer.
            lock_retry_at_ = std::max(clock_.now(), poller_.link().ready_at()) +
                             (lock_fault_.active() ? wait_before_a_retry : 0s);
            lock_fault_.occurred("it could not be locked again yet; the gateway keeps trying");
        }
    }
    if (clock_.now() >= std::max(release_due(), poller_.link().ready_at()) && clock_.now() < lock_due()) {
        release();
    }
    poller_.note_failure();
}

bool AccessSession::lock() {
    // With the keypad free the operator may have locked it meanwhile, which would spare taking the keypad again.
    if (!holds_remote() && clock_.now() >= key_shows_by_) {
        if (!identify() || !poller_.read_now({control_.lock->point})) {
            return false;
        }
        if (shows_locked()) {
            return true;
        }
    }
    if (!take_remote().ok()) {
        return false;
    }
    const Word not_the_key = poller_.device().writes->key == 0 ? 1 : 0;
    if (!write(control_.lock->point, not_the_key).accepted()) {
        invalidate_remote();
        return false;
    }
    return poller_.read_now(control_.lock->states) && shows_locked();
}

bool AccessSession::shows_locked() const {
    const auto state = last_read(control_.lock->point);
    return state && state != control_.lock->unlocked;
}

void AccessSession::clear_relock() {
    lock_ = Lock::as_found;
    lock_fault_.ended("it is locked again");
    for (const std::string& name : noted_as_) {
        recorder_.set_unlocked(name, false);
    }
    noted_as_.clear();
}

void AccessSession::release() {
    lease_until_.reset();
    if (releases_left_) {
        --*releases_left_;
    }
    // Without remote mode for certain, the keypad may have changed the addressing.
    const bool is_identified = holds_remote() || identify();
    remote_ = Remote::uncertain;
    const Reply reply = is_identified ? write(control_.remote->point, 0) : Reply{};
    if (reply.ok() || (reply.accepted() && poller_.read_now({control_.remote->point}) &&
                       last_read(control_.remote->point) == 0)) {
        remote_ = Remote::released;
        remote_shows_by_ = clock_.now() + time_to_show;
        release_fault_.ended("remote mode is released");
        if (poller_.online()) {
            std::ignore = poller_.read_now({control_.remote->point});
        }
    } else if (reply.answered()) {
        release_retry_at_ = clock_.now() + wait_before_a_retry;
        release_fault_.occurred("it refuses to leave remote mode: " +
                                poller_.device().profile->explain(reply.exception));
        if (!reply.is_passing_state()) {
            call_for_silence("its keypad is locked by remote mode");
        }
    }
}

Reply AccessSession::write(PointId point, Raw value) {
    return poller_.link().write(poller_.device().profile->points[point].address, value);
}

std::optional<Raw> AccessSession::last_read(PointId point) const {
    const Image::Cell& cell = poller_.image().cell(point);
    return cell.current && cell.raw != no_value ? cell.raw : std::nullopt;
}

} // namespace fg
