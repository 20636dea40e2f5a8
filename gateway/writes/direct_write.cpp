// The phases of a direct write up to its frame.
#include "writes/direct_write.hpp"

#include "writes/write_check.hpp"

#include <algorithm>

namespace fg {
namespace {

/// A disk that hangs must not stop writes.
constexpr Duration longest_wait_for_the_journal = 2s;
constexpr Duration look_for_the_key_every = 100ms;
/// A SCADA driver may close its connection before it tries again.
constexpr Duration longest_wait_for_a_retry = 300ms;
constexpr Duration look_for_a_retry_every = 10ms;

} // namespace

Claim DirectWrite::claim() const {
    if (next_ == 0 || phase() != Phase::await_journal) {
        return Claim::pressing;
    }
    // Between two points of a long write, polling gets its share. On a slow line the keypad would wait long for
    // that.
    return context_.poller.link().exchange_time() > slow_exchange ? Claim::expiring : Claim::repeat;
}

DirectWrite::Next DirectWrite::run(Phase phase) {
    if (waits_for_a_retry(phase)) {
        return Wait{phase, look_for_a_retry_every};
    }
    if (auto refusal = why_not_go_on(phase)) {
        return fail(std::move(*refusal));
    }
    const Instant began = context_.clock.now();
    Next next = run_unguarded(phase);
    // Only waiting counts towards expiry, or a slow or lossy line could never be written.
    queued_.deadline += context_.clock.now() - began;
    return next;
}

bool DirectWrite::has_written_a_part() const {
    return std::ranges::count(writes_, Effect::written, &WriteProgress::effect) > 0;
}

bool DirectWrite::waits_for_a_retry(Phase phase) {
    if (phase > Phase::send || cut_ || has_written_a_part() || queued_.origin.via != Via::modbus_tcp ||
        queued_.client.present()) {
        client_left_at_.reset();
        return false;
    }
    client_left_at_ = client_left_at_.value_or(context_.clock.now());
    return context_.clock.now() < *client_left_at_ + longest_wait_for_a_retry;
}

DirectWrite::Next DirectWrite::run_unguarded(Phase phase) {
    switch (phase) {
    case Phase::check: return check();
    case Phase::await_journal: return await_journal();
    case Phase::take_remote: return take_remote();
    case Phase::look_for_edits: return look_for_edits();
    case Phase::unlock: return unlock();
    case Phase::send: return send();
    case Phase::read_back: return read_back();
    case Phase::put_back: return put_back();
    case Phase::confirm_put_back: return confirm_put_back();
    case Phase::give_back: return give_back();
    case Phase::read_after_release: break;
    }
    return read_after_release();
}

std::optional<Outcome> DirectWrite::why_not_go_on(Phase phase) const {
    if (phase > Phase::send) {
        return std::nullopt;
    }
    if (auto refusal = guard_wanted()) {
        return refusal;
    }
    // A first frame that seems not to have arrived is not sent again for nobody.
    if (!has_written_a_part() && !queued_.client.present()) {
        return Outcome{Result::expired, "not sent again: its client has left"};
    }
    if (auto refusal = refusal_for_state(context_.poller.snapshot())) {
        return refusal;
    }
    if (phase != Phase::check || is_begun() || context_.clock.now() < queued_.deadline) {
        return std::nullopt;
    }
    return context_.poller.link().failures_in_a_row() == 0
               ? Outcome{Result::expired, "not sent: it waited too long"}
               : no_answer();
}

bool DirectWrite::only_gives_back() const {
    return std::ranges::all_of(std::span(writes_).subspan(next_),
                               [&](const WriteProgress& write) { return is_remote_bit(write) && write.word == 0; });
}

DirectWrite::Next DirectWrite::check() {
    if (auto refusal = guard_allow_list()) {
        return fail(std::move(*refusal));
    }
    AccessSession& session = context_.session;
    const Poller::Depth depth = depth_of_the_check();
    if (!context_.poller.refresh(points_to_check(), depth)) {
        return lost(Phase::check);
    }
    auto refusal = plan();
    const auto remaining = std::span(writes_).subspan(next_);
    // What is decided without remote mode must not rest on a scale or a limit that has just been edited.
    if (depth == Poller::Depth::identity && (refusal || !current().is_needed || is_remote_bit(current()))) {
        if (!context_.poller.refresh({}, Poller::Depth::whole_turn)) {
            return lost(Phase::check);
        }
    }
    if (depth != Poller::Depth::points_only) {
        session.observe(AccessSession::Use::in_a_write);
        refusal = plan();
    }
    check_is_final_ = !session.has_remote_mode() || session.has_frozen_the_instrument();
    checked_at_ = context_.clock.now();
    if (refusal) {
        return fail(std::move(*refusal));
    }
    if (denial_ == Denial::to_look_into) {
        denial_ = Denial::looked_into;
        // A denial stands unless the check has found a cause that can be removed.
        if (check_is_final_ && !current().needs_key) {
            return fail(refusal_for_exception(*context_.poller.device().profile, denied_with_));
        }
    }
    if (std::ranges::any_of(remaining, &WriteProgress::is_needed)) {
        session.announce_remote();
        record_intent(longest_wait_for_the_journal);
    }
    if (std::ranges::any_of(remaining, &WriteProgress::needs_key)) {
        await_too(session.announce_unlock(), longest_wait_for_the_journal);
    }
    return Phase::await_journal;
}

Poller::Depth DirectWrite::depth_of_the_check() const {
    const AccessSession& session = context_.session;
    if (!session.has_remote_mode() || session.leased() || denial_ == Denial::to_look_into) {
        return Poller::Depth::whole_turn;
    }
    // Under a remote mode just taken the keypad is locked, so the scale and the addressing cannot have changed.
    if (session.has_frozen_the_instrument()) {
        return Poller::Depth::points_only;
    }
    // Otherwise the flags are read once remote mode has been taken, when no edit can follow them.
    return session.owes_release() ? Poller::Depth::whole_turn : Poller::Depth::identity;
}

std::vector<PointId> DirectWrite::unvouched_points() const {
    std::vector<PointId> points;
    for (const WriteProgress& write : std::span(writes_).subspan(next_)) {
        const Point& point = point_of(write);
        std::ranges::copy(scale_of(point, context_.poller.image()), std::back_inserter(points));
        if (point.bounds) {
            points.insert(points.end(), {point.bounds->low, point.bounds->high});
        }
    }
    std::erase_if(points, [&](PointId id) { return context_.poller.is_vouched_for(id); });
    return points;
}

std::vector<PointId> DirectWrite::points_to_check() const {
    const Profile& profile = *context_.poller.device().profile;
    std::vector<PointId> points = unvouched_points();
    if (const auto permit = context_.poller.device().writes->permit) {
        points.push_back(*permit);
    }
    if (const auto& lock = context_.session.control().lock; lock && denial_ == Denial::to_look_into) {
        points.push_back(lock->point);
    }
    for (const WriteProgress& write : std::span(writes_).subspan(next_)) {
        const Point& point = point_of(write);
        if (point.has_value()) {
            points.push_back(write.allowed.point);
        }
        if (point.confirmed_by) {
            points.push_back(point.confirmed_by->point);
        }
        if (write.allowed.decimals_of_its_word) {
            point.decimals_as_word->add_sources(points);
        }
        // With the keypad locked, only the gateway moves the lock.
        const auto& lock = context_.session.control().lock;
        const bool knows_the_lock = lock && depth_of_the_check() == Poller::Depth::points_only;
        std::ranges::copy_if(profile.driver->guards(profile, point), std::back_inserter(points), [&](PointId id) {
            return !knows_the_lock || std::ranges::count(lock->states, id) == 0 || !context_.poller.image().of(id);
        });
    }
    return points;
}

std::optional<Outcome> DirectWrite::plan() {
    const auto remaining = std::span(writes_).subspan(next_);
    for (WriteProgress& write : remaining) {
        if (auto refusal = plan_word(write, context_.poller.snapshot())) {
            return refusal;
        }
    }
    if (auto refusal = guard_permit()) {
        return refusal;
    }
    bool is_leased = context_.session.leased();
    for (WriteProgress& write : remaining) {
        if (is_remote_bit(write)) {
            write.is_needed = write.is_needed || (write.word == 1) != is_leased;
            is_leased = write.word == 1;
        } else if (auto refusal = admit(write, is_leased)) {
            refusal->point = point_of(write).name;
            return refusal;
        }
    }
    return std::nullopt;
}

std::optional<Outcome> DirectWrite::admit(WriteProgress& write, bool is_leased) {
    const DeviceSettings& device = context_.poller.device();
    const Point& point = point_of(write);
    const auto is_scaled = [&](const WriteProgress& other) { return point_of(other).is_scaled(); };
    const auto sets_scale = [&](PointId id) { return device.profile->points[id].sets_scale; };
    write.needs_key = false;
    if (write.is_needed && (point.sets_scale || std::ranges::any_of(point.also_changes, sets_scale)) &&
        std::ranges::any_of(writes_, is_scaled)) {
        return Outcome{Result::invalid,
                       point.name + " changes the scale of other values in this write; send it alone"};
    }
    for (const WriteProgress& other : writes_) {
        if (std::ranges::count(point.also_changes, other.allowed.point) > 0 &&
            !device.profile->driver->is_for_one_model()) {
            return Outcome{Result::invalid,
                           fmt::format("{} changes {} too; send each alone", point.name, point_of(other).name)};
        }
    }
    if (device.writes->remote == RemotePolicy::manual && !is_leased && !device.in_maintenance(queued_.origin.via)) {
        const std::string& bit_name = device.profile->points[context_.session.control().remote->point].name;
        return Outcome{Result::not_remote,
                       fmt::format("remote mode has not been taken; write 1 to the point \"{}\" first", bit_name)};
    }
    if (!write.is_needed) {
        return std::nullopt;
    }
    const Admission admission =
        check_write(device, write.allowed.point, context_.poller.snapshot(), denial_ != Denial::none);
    write.needs_key = admission.kind == Admission::Kind::needs_key;

    return admission.is_refused() ? std::optional(admission.refusal) : std::nullopt;
}

DirectWrite::Next DirectWrite::await_journal() {
    if (!current().is_needed) {
        if (is_remote_bit(current()) && current().word == 1) {
            context_.session.start_lease();
        }
        return succeed(current().effect == Effect::none ? "already so" : "read back as asked");
    }
    if (waits_for_journal_since()) {
        return Wait{Phase::await_journal, 1ms};
    }
    if (auto refusal = guard_record()) {
        return fail(std::move(*refusal));
    }
    // A slow disk is no reason to give a write up.
    const Duration age = context_.clock.now() - checked_at_;
    queued_.deadline += age;
    if (age > life_of_a_check()) {
        return Phase::check;
    }
    return context_.session.has_remote_mode() && !is_remote_bit(current()) ? Phase::take_remote : unlock_or_send();
}

DirectWrite::Next DirectWrite::take_remote() {
    const Reply reply = context_.session.take_remote();
    if (reply.status == Reply::Status::exception) {
        Outcome refusal = refusal_for_exception(*context_.poller.device().profile, reply.exception);
        refusal.reason = "remote mode was refused: " + refusal.reason;
        return fail(std::move(refusal));
    }
    if (!reply.ok() || !context_.poller.is_live()) {
        return lost(Phase::check);
    }
    const bool is_final = check_is_final_ && context_.session.has_frozen_the_instrument();
    return is_final ? unlock_or_send() : Phase::look_for_edits;
}

DirectWrite::Next DirectWrite::look_for_edits() {
    // Until remote mode was taken, the operator could still change anything. A flag tells of that for a setting.
    std::vector<PointId> points;
    for (const WriteProgress& write : std::span(writes_).subspan(next_)) {
        if (point_of(write).is_watched() && point_of(write).poll_class != PollClass::setting) {
            points.push_back(write.allowed.point);
        }
    }
    Poller& poller = context_.poller;
    const std::uint64_t failures = poller.link().failures();
    if (!poller.refresh(points, Poller::Depth::flags)) {
        return lost(Phase::check);
    }
    context_.session.observe(AccessSession::Use::in_a_write);
    const std::vector<WriteProgress> planned = writes_;
    const auto is_as_planned = [](const WriteProgress& one, const WriteProgress& other) {
        return one.old.same_as(other.old) && one.word == other.word && one.is_needed == other.is_needed &&
               one.needs_key == other.needs_key;
    };
    // A lost reply may have taken a flag with it.
    if (poller.link().failures() != failures || plan() || !std::ranges::equal(writes_, planned, is_as_planned)) {
        return Phase::check;
    }
    check_is_final_ = true;
    return unlock_or_send();
}

DirectWrite::Next DirectWrite::unlock() {
    const Profile& profile = *context_.poller.device().profile;
    using Proof = AccessSession::Proof;
    const bool can_prove_it =
        point_of(current()).has_value() && context_.poller.link().exchange_time() > slow_exchange;
    switch (context_.session.unlock(can_prove_it ? Proof::write_to_come : Proof::lock_state)) {
    case AccessSession::Unlocking::done: return Phase::send;
    case AccessSession::Unlocking::not_shown_yet: return Wait{Phase::unlock, look_for_the_key_every};
    case AccessSession::Unlocking::lost: return lost(Phase::check);
    case AccessSession::Unlocking::busy: return fail(refusal_for_exception(profile, device_is_busy));
    case AccessSession::Unlocking::denied: return refused(*context_.session.control().denial);
    case AccessSession::Unlocking::wrong_key: break;
    }
    return fail({Result::locked, "the instrument does not accept the configured lock code"});
}

DirectWrite::Next DirectWrite::send() {
    if (is_remote_bit(current())) {
        return send_remote_bit();
    }
    const Point& point = point_of(current());
    const bool was_confirmed = point.confirmed_by && context_.poller.snapshot().holds(*point.confirmed_by);
    const Reply reply =
        context_.poller.synchronise() && context_.poller.is_live() ? send_word(current(), current().word) : Reply{};
    frame_ = {reply, context_.clock.now() + time_to_show, was_confirmed};
    if (reply.status == Reply::Status::not_sent) {
        return lost(Phase::check);
    }
    if (!reply.answered()) {
        return lost(Phase::read_back);
    }
    if (!reply.accepted() && reply.exception != device_failed) {
        return refused(reply.exception);
    }
    const bool has_nothing_to_read = !point.has_value() && !point.is_scaled();
    return reply.ok() && has_nothing_to_read ? succeed("accepted by the instrument") : Phase::read_back;
}

DirectWrite::Next DirectWrite::send_remote_bit() {
    AccessSession& session = context_.session;
    if (current().word == 0) {
        session.end_lease();
        session.settle();
    } else if (const Reply reply = session.take_remote(); reply.ok()) {
        session.start_lease();
    } else {
        return reply.answered() ? refused(reply.exception) : lost(Phase::check);
    }
    current().effect = Effect::doubtful;
    const bool is_answered = context_.poller.link().failures_in_a_row() == 0;
    frame_ = {{.status = is_answered ? Reply::Status::ok : Reply::Status::timeout},
              context_.clock.now() + time_to_show};
    return is_answered ? Phase::read_back : lost(Phase::read_back);
}

DirectWrite::Next DirectWrite::refused(int exception) {
    // A refused write has not run, so it is safe to look for the cause and send it once more.
    const bool may_be_the_key = current().needs_key && context_.session.doubt_key();
    if (may_be_the_key || (exception == context_.session.control().denial && denial_ == Denial::none)) {
        denied_with_ = exception;
        denial_ = Denial::to_look_into;
        return Phase::check;
    }
    // So that the client finds the exception in the device's status.
    context_.poller.publish();
    return fail(refusal_for_exception(*context_.poller.device().profile, exception));
}

bool DirectWrite::is_remote_bit(const WriteProgress& write) const {
    return context_.session.is_remote_bit(write.allowed.point);
}

} // namespace fg
