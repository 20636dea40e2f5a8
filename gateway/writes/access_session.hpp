#pragma once

#include "polling/poller.hpp"
#include "support/fault_log.hpp"

namespace fg {

/// After so long, even the return to control is worth a pause that gives the operator the keypad.
inline constexpr Duration longest_stall = 30s;

/// Takes and gives back an instrument's remote mode and key lock, as far as it has them.
///
/// What it owes is state: a debt is noted before the frame that may cause it is sent, and stays until the
/// instrument confirms that it is settled. docs/architecture.md draws the states.
class AccessSession {
public:
    AccessSession(Poller& poller, Recorder& recorder, const Clock& clock);

    [[nodiscard]] const AccessControl& control() const { return control_; }
    [[nodiscard]] bool has_remote_mode() const { return control_.remote.has_value(); }
    [[nodiscard]] bool is_remote_bit(PointId point) const {
        return control_.remote && control_.remote->point == point;
    }
    /// Whether the point's value may not outlive remote mode.
    [[nodiscard]] bool may_lapse(PointId point) const;

    /// Notes for the journal's next save that the release is about to be owed.
    void announce_remote();
    /// Identifies the instrument first, unless that has just been done or remote mode is held already. A refusal
    /// comes as the instrument's exception, and any loss as `not_sent`. Without a remote mode, it is enough that
    /// the link is synchronised.
    Reply take_remote();
    /// The instrument may have left remote mode, so it must be taken anew.
    void invalidate_remote();
    /// The keypad is locked for certain.
    [[nodiscard]] bool holds_remote() const;
    /// The live bits have been read since too, so no edit or restart before it has gone unnoticed.
    [[nodiscard]] bool has_frozen_the_instrument() const { return holds_remote() && has_read_the_remote_bit(); }

    /// Notes on disk that the lock is about to be owed. Wait for the receipt, if there is one, before `unlock`.
    [[nodiscard]] Receipt announce_unlock();
    enum class Unlocking : std::uint8_t { done, not_shown_yet, lost, busy, denied, wrong_key };
    /// What shows that the key has worked.
    enum class Proof : std::uint8_t { lock_state, write_to_come };
    /// The state of the lock must have been read for this write. Only a key that has worked before is left to the
    /// write to prove.
    [[nodiscard]] Unlocking unlock(Proof proof);
    /// The write has not gone well. Returns whether an unproven key may be why.
    bool doubt_key();

    void start_lease() { lease_until_ = clock_.now() + poller_.device().writes->lease; }
    void end_lease() { lease_until_.reset(); }
    [[nodiscard]] bool leased() const { return lease_until_ && clock_.now() < *lease_until_; }

    enum class Use : std::uint8_t { idle, in_a_write };
    /// Learns from a turn of polling.
    void observe(Use use);
    /// Takes on what an earlier run still owed, once the journal can tell.
    void inherit();
    [[nodiscard]] bool awaits_the_journal() const { return !has_inherited_remote_ && has_remote_mode(); }
    /// With no write under way: has the journal forget a release that is not owed.
    void withdraw_announcement();

    /// When `settle` has something to do.
    [[nodiscard]] Instant due() const;
    /// Locks again, and then releases remote mode unless it is leased.
    void settle();
    /// The first half of that.
    void settle_lock();
    /// While it is on, debts do not wait for polling to find the instrument.
    void set_hurry(bool on);
    [[nodiscard]] bool owes_lock() const { return lock_ >= Lock::opened; }
    [[nodiscard]] bool owes_release() const { return remote_ != Remote::released; }

    /// The instrument cannot be written, so only a silent line ends its remote mode.
    [[nodiscard]] bool calls_for_silence() const { return silence_ == Silence::called_for; }
    void note_silence();
    /// For a stalled return to control. It calls for another silence when tries may have locked the keypad again.
    void free_the_keypad();

private:
    enum class Remote : std::uint8_t {
        released,
        inherited, ///< The last run may have left it on.
        uncertain, ///< It may be on.
        taken,     ///< The instrument has accepted the frame.
        held,      ///< It has shown it too.
    };
    enum class Lock : std::uint8_t {
        as_found,
        announced,    ///< The journal says that it is owed, but no key has been sent.
        opened,       ///< The key may have arrived.
        key_accepted, ///< It has, and the instrument has yet to show whether it was right.
    };
    /// What is known of the debts of the last run.
    enum class Past : std::uint8_t { unknown, guessed, known };
    enum class Silence : std::uint8_t { untried, called_for, tried };

    [[nodiscard]] bool is_still_sought() const;
    [[nodiscard]] Instant lock_due() const;
    [[nodiscard]] Instant release_due() const;
    [[nodiscard]] Instant upkeep_due() const;
    [[nodiscard]] bool identify();
    [[nodiscard]] bool has_read_the_remote_bit() const;
    [[nodiscard]] std::string name_of_the_remote_note() const;
    void inherit_remote();
    [[nodiscard]] bool lock();
    [[nodiscard]] bool shows_locked() const;
    /// By its name and by its port, each with its address, so that the debt outlasts a change of either and never
    /// passes to another instrument.
    [[nodiscard]] std::vector<std::string> names_for_the_journal() const;
    void clear_relock();
    void release();
    void note_unanswered_release();
    void observe_unavailable(Use use);
    void observe_remote_bit(Use use);
    void call_for_silence(std::string_view why);
    /// These words do no harm twice, so it sends again after a lost exchange.
    Reply write(PointId point, Raw value);
    Reply write_remote_bit(Raw value);
    [[nodiscard]] std::optional<Raw> last_read(PointId point) const;

    Poller& poller_;
    AccessControl control_;
    Recorder& recorder_;
    const Clock& clock_;

    Remote remote_ = Remote::released;
    Lock lock_ = Lock::as_found;
    Past past_ = Past::unknown;
    Silence silence_ = Silence::untried;
    std::optional<Instant> lease_until_;
    /// How many more tries the release gets. Only a hurry limits them.
    std::optional<int> releases_left_;
    DeviceState observed_state_ = DeviceState::offline;
    /// The names under which the journal has the lock's debt.
    std::vector<std::string> noted_as_;
    bool has_inherited_remote_ = false;
    bool is_remote_announced_ = false;
    /// The key that has last been seen to open the lock.
    std::optional<Word> proven_key_;
    Instant remote_sent_at_;
    /// The first try to take remote mode since the last silence.
    Instant retaken_at_ = never;
    Instant remote_confirmed_at_;
    /// Until these, a read may not show the last frame yet.
    Instant remote_shows_by_;
    Instant key_shows_by_;
    Instant lock_retry_at_;
    Instant release_retry_at_;
    int unanswered_releases_ = 0;
    FaultLog lock_fault_;
    FaultLog release_fault_;
};

} // namespace fg
