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
/// Each is several frames, so that no mere loss of replies explains this many in a row.
constexpr int releases_before_a_wait = 2;
/// After a restart of the gateway, an instrument that is owed something is asked so often before it is left to
/// the polling, which on a long line comes to it late.
constexpr int tries_for_an_inherited_debt = 40;
/// An instrument may ignore one frame, and answer all else.
constexpr int most_frames_for_a_word = 6;

} // namespace

AccessSession::AccessSession(Poller& poller, Recorder& recorder, const Clock& clock)
    : poller_(poller), control_(poller.device().profile->driver->access_control(*poller.device().profile)),
      recorder_(recorder), clock_(clock), lock_fault_(poller.device().name), release_fault_(poller.device().name) {}

bool AccessSession::may_lapse(PointId point) const {
    return control_.remote && std::ranges::count(control_.remote->lapsing_points, point) > 0;
}

void AccessSession::announce_remote() {
    if (has_remote_mode() && !is_remote_announced_) {
        is_remote_announced_ = true;
        recorder_.set_note(name_of_the_remote_note(), "owed");
    }
}

void AccessSession::withdraw_announcement() {
    if (is_remote_announced_ && !owes_release()) {
        is_remote_announced_ = false;
        recorder_.set_note(name_of_the_remote_note(), "");
    }
}

std::string AccessSession::name_of_the_remote_note() const {
    return "release of " + names_for_the_journal().back();
}

Reply AccessSession::take_remote() {
    if (!has_remote_mode()) {
        return poller_.synchronise() ? Reply{.status = Reply::Status::ok} : Reply{};
    }
    if (holds_remote()) {
        return {.status = Reply::Status::ok};
    }
    if (!identify()) {
        return {};
    }
    const Remote before = remote_;
    announce_remote();
    remote_ = Remote::uncertain;
    retaken_at_ = std::min(retaken_at_, clock_.now());
    Reply reply = write_remote_bit(1);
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
    remote_ = std::min(remote_, Remote::uncertain);
}

bool AccessSession::holds_remote() const {
    return (remote_ == Remote::taken || remote_ == Remote::held) && poller_.link().synchronised() &&
           !poller_.link().master().was_idle_since(remote_confirmed_at_);
}

bool AccessSession::has_read_the_remote_bit() const {
    return poller_.was_read_since(control_.remote->point, remote_sent_at_);
}

bool AccessSession::identify() {
    // In the other addressing, the remote bit would be some other command.
    if (!poller_.link().is_just_identified()) {
        poller_.link().invalidate();
    }
    return poller_.synchronise();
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

AccessSession::Unlocking AccessSession::unlock(Proof proof) {
    const KeyLock& lock = *control_.lock;
    const Word key = *poller_.device().writes->key;
    if (lock_ != Lock::key_accepted) {
        if (last_read(lock.point) == lock.unlocked) {
            return Unlocking::done;
        }
        lock_ = Lock::opened;
        const Reply reply = write(lock.point, key);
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
        if (!reply.ok()) {
            proven_key_.reset();
        }
    }
    if (proof == Proof::write_to_come && proven_key_ == key) {
        return Unlocking::done;
    }
    const bool may_still_show = clock_.now() < key_shows_by_;
    if (!poller_.read_now(lock.states)) {
        return Unlocking::lost;
    }
    const bool is_open = last_read(lock.point) == lock.unlocked;
    if (!is_open && may_still_show) {
        return Unlocking::not_shown_yet;
    }
    lock_ = Lock::opened;
    proven_key_ = is_open ? std::optional(key) : std::nullopt;
    return is_open ? Unlocking::done : Unlocking::wrong_key;
}

bool AccessSession::doubt_key() {
    if (lock_ != Lock::key_accepted) {
        return false;
    }
    lock_ = Lock::opened;
    proven_key_.reset();
    return true;
}

void AccessSession::set_hurry(bool on) {
    releases_left_ = on ? std::optional(releases_in_a_hurry) : std::nullopt;
}

Instant AccessSession::due() const {
    const Instant due = poller_.device().writes ? std::min({lock_due(), release_due(), upkeep_due()}) : never;
    return std::max(due, poller_.link().ready_at());
}

bool AccessSession::is_still_sought() const {
    const Snapshot& snapshot = poller_.snapshot();
    return !snapshot.live_at && snapshot.state == DeviceState::offline &&
           poller_.link().failures_in_a_row() < tries_for_an_inherited_debt;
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
        return in_a_hurry || poller_.is_live() || poller_.link().failures_in_a_row() == 0 || is_still_sought()
                   ? lock_retry_at_
                   : never;
    case DeviceState::configuration: return in_a_hurry ? lock_retry_at_ : never;
    case DeviceState::error:
    case DeviceState::wrong_instrument: break;
    }
    return never;
}

Instant AccessSession::release_due() const {
    const bool is_in_reach = poller_.is_live() || poller_.link().is_identified() || is_still_sought();
    const bool worth_trying = releases_left_ ? *releases_left_ > 0 : is_in_reach;
    return owes_release() && worth_trying ? std::max(release_retry_at_, lease_until_.value_or(Instant())) : never;
}

Instant AccessSession::upkeep_due() const {
    // Any traffic on the line will do.
    return leased() && poller_.is_live() ? poller_.link().master().transport().last_activity() + lease_upkeep
                                         : never;
}

void AccessSession::settle() {
    if (clock_.now() >= upkeep_due() && poller_.refresh({control_.remote->point}, Poller::Depth::points_only)) {
        observe(Use::idle);
    }
    settle_lock();
    if (clock_.now() >= std::max(release_due(), poller_.link().ready_at()) && clock_.now() < lock_due()) {
        const std::uint64_t failures = poller_.link().failures();
        release();
        if (releases_left_) {
            *releases_left_ -= std::max(1, static_cast<int>(poller_.link().failures() - failures));
        }
    }
    poller_.note_failure();
}

void AccessSession::settle_lock() {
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
    // Without remote mode for certain, the keypad may have changed the addressing.
    bool is_identified = holds_remote() || identify();
    if (remote_ == Remote::inherited && is_identified && poller_.snapshot().state <= DeviceState::online) {
        // The journal's note may be out of date.
        if (poller_.read_now({control_.remote->point}) && last_read(control_.remote->point) == 0) {
            remote_ = Remote::released;
            return;
        }
        is_identified = identify();
    }
    remote_ = is_identified ? Remote::uncertain : std::min(remote_, Remote::uncertain);
    const Reply reply = is_identified ? write_remote_bit(0) : Reply{};
    if (reply.ok() || (reply.accepted() && poller_.read_now({control_.remote->point}) &&
                       last_read(control_.remote->point) == 0)) {
        remote_ = Remote::released;
        remote_shows_by_ = clock_.now() + time_to_show;
        unanswered_releases_ = 0;
        release_fault_.ended("remote mode is released");
        poller_.note_confirmed(control_.remote->point, 0);
    } else if (reply.answered()) {
        release_retry_at_ = clock_.now() + wait_before_a_retry;
        release_fault_.occurred("it refuses to leave remote mode: " +
                                poller_.device().profile->explain(reply.exception));
        if (!reply.is_passing_state()) {
            call_for_silence("its keypad is locked by remote mode");
        }
    } else if (is_still_sought()) {
        // The others' first turns go on in between.
        release_retry_at_ = clock_.now() + wait_before_a_retry / 2;
    } else if (is_identified && !releases_left_) {
        note_unanswered_release();
    }
}

void AccessSession::note_unanswered_release() {
    // An instrument that answers only reads would be asked without end, and the line would not be polled.
    ++unanswered_releases_;
    if (unanswered_releases_ >= releases_before_a_wait) {
        release_retry_at_ = clock_.now() + wait_before_a_retry;
        release_fault_.occurred("it does not answer the release of remote mode; the gateway keeps trying");
        call_for_silence("its keypad may be locked by remote mode");
    }
}

Reply AccessSession::write(PointId point, Raw value) {
    const Point& written = poller_.device().profile->points[point];
    Reply reply;
    for (int frames = 0; frames < most_frames_for_a_word && poller_.synchronise(); ++frames) {
        reply = poller_.link().write(written.address, written.words(value));
        if (reply.answered() || !poller_.link().may_try_again()) {
            break;
        }
    }
    return reply;
}

Reply AccessSession::write_remote_bit(Raw value) {
    Reply reply = write(control_.remote->point, value);
    remote_sent_at_ = clock_.now();
    return reply;
}

std::optional<Raw> AccessSession::last_read(PointId point) const {
    const Image::Cell& cell = poller_.image().cell(point);
    return cell.current && cell.raw != no_value ? cell.raw : std::nullopt;
}

} // namespace fg
