// The part of an access session that learns what is owed, from polling and from the journal.
#include "writes/access_session.hpp"
#include "writes/queued_write.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr int losses_that_call_for_silence = 4;

} // namespace

void AccessSession::inherit() {
    const DeviceSettings& device = poller_.device();
    inherit_remote();
    if (past_ != Past::known && control_.lock) {
        auto names = names_for_the_journal();
        // As a journal of format 1 has it.
        names.push_back(device.name);
        const auto is_owed = [&](const std::string& name) { return recorder_.left_unlocked(name) == true; };
        if (std::ranges::any_of(names, is_owed)) {
            lock_ = std::max(lock_, Lock::opened);
            key_shows_by_ = clock_.now() + time_to_show;
            std::ranges::copy(names, std::back_inserter(noted_as_));
            past_ = Past::known;
        } else if (recorder_.left_unlocked(device.name).has_value()) {
            past_ = Past::known;
        }
    }
    if (owes_lock() && !device.writes) {
        log::warning("{}: it may have been left unlocked, and the gateway may not write; lock it at the keypad",
                     device.name);
        clear_relock();
    }
}

void AccessSession::inherit_remote() {
    const auto note = awaits_the_journal() ? recorder_.note(name_of_the_remote_note()) : std::nullopt;
    if (!note) {
        return;
    }
    has_inherited_remote_ = true;
    is_remote_announced_ = is_remote_announced_ || !note->empty();
    // Where it may not write, polling finds the locked keypad, and a silence frees it.
    if (!note->empty() && remote_ == Remote::released && poller_.device().writes) {
        remote_ = Remote::inherited;
    }
}

void AccessSession::observe(Use use) {
    if (!has_remote_mode()) {
        return;
    }
    // The keypad does not wait for the end of the first turn.
    if (!poller_.is_live() &&
        (!poller_.is_loading() || last_read(control_.remote->point) != 1 || past_ == Past::unknown)) {
        observe_unavailable(use);
    } else if (poller_.link().failures_in_a_row() == 0 && last_read(control_.remote->point) &&
               has_read_the_remote_bit()) {
        observe_remote_bit(use);
    }
    if (use == Use::idle) {
        observed_state_ = poller_.snapshot().state;
    }
}

void AccessSession::observe_unavailable(Use use) {
    lease_until_.reset();
    const DeviceState state = poller_.snapshot().state;
    if (owes_release() && use == Use::idle && poller_.link().takes_no_writes()) {
        call_for_silence("it takes no writes, and may be left in remote mode");
    }
    if (use == Use::in_a_write && state != DeviceState::offline) {
        return;
    }
    invalidate_remote();
    // Out of control mode it does not show its remote bit, so it is released once, in case.
    const bool hides_it = state == DeviceState::error || state == DeviceState::configuration;
    if (hides_it && state != observed_state_ && poller_.device().writes) {
        remote_ = Remote::uncertain;
    }
    // Found so, it may have been left by a run that could write, and its keypad is needed to end that mode.
    if (state == DeviceState::configuration && observed_state_ == DeviceState::offline &&
        !poller_.device().writes) {
        call_for_silence("it may be left in remote mode");
    }
    // One that has stopped answering may still hear the line, as after a change of its address.
    if (state == DeviceState::offline && owes_release() && use == Use::idle &&
        poller_.link().failures_in_a_row() >= losses_that_call_for_silence) {
        call_for_silence("it may be left in remote mode");
    }
}

void AccessSession::observe_remote_bit(Use use) {
    const DeviceSettings& device = poller_.device();
    const bool is_on = last_read(control_.remote->point) == 1;
    if (past_ == Past::unknown) {
        past_ = Past::guessed;
        // With no journal to ask, this is how a write that was cut short would have left it.
        if (is_on && control_.lock && device.writes && device.writes->key && use == Use::idle &&
            poller_.read_now({control_.lock->point}) &&
            last_read(control_.lock->point) == control_.lock->unlocked) {
            lock_ = Lock::opened;
        }
    }
    // On a slow line other reads may have followed that of the bit.
    const bool may_lag =
        remote_ != Remote::held && !poller_.was_read_since(control_.remote->point, remote_shows_by_);
    if (!is_on && !may_lag) {
        remote_ = Remote::released;
        silence_ = Silence::untried;
        unanswered_releases_ = 0;
        lease_until_.reset();
        release_fault_.ended("remote mode is released");
    } else if (is_on && owes_release() && !leased() && poller_.link().takes_no_writes()) {
        call_for_silence("it takes no writes, and its keypad is locked by remote mode");
    } else if (is_on && (remote_ == Remote::taken || remote_ == Remote::held)) {
        remote_ = Remote::held;
    } else if (is_on && !device.writes) {
        call_for_silence("its keypad is locked by remote mode");
    } else if (is_on && remote_ == Remote::released && use == Use::idle && !may_lag) {
        log::warning("{}: its keypad is locked by remote mode, which nobody holds; releasing it", device.name);
        remote_ = Remote::uncertain;
    }
    remote_confirmed_at_ = clock_.now();
    if (device.writes && device.writes->permit && last_read(*device.writes->permit) != 1) {
        lease_until_.reset();
    }
}

void AccessSession::call_for_silence(std::string_view why) {
    if (silence_ == Silence::untried) {
        log::warning("{}: {}; the line falls silent to end that", poller_.device().name, why);
        silence_ = Silence::called_for;
    }
}

void AccessSession::free_the_keypad() {
    if (silence_ == Silence::tried && retaken_at_ <= clock_.now() - longest_stall) {
        silence_ = Silence::untried;
    }
    if (owes_release()) {
        call_for_silence("its control is stopped, and its keypad may be locked by remote mode");
    }
}

void AccessSession::note_silence() {
    if (silence_ != Silence::called_for) {
        return;
    }
    silence_ = Silence::tried;
    retaken_at_ = never;
    // One that answers shows for itself whether that has worked.
    if (!poller_.link().is_identified()) {
        remote_ = Remote::released;
    }
}

} // namespace fg
