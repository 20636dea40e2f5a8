#pragma once

#include "polling/poller.hpp"

namespace fg {

/// Shares a line among its devices' turns.
///
/// Live devices take turns in order. The others, which cost a timeout or a first turn each, get at most half of
/// the line, and a dead one is asked ever less often.
class Scheduler {
public:
    explicit Scheduler(const Master& master) : master_(master), clock_(master.clock()) {}

    /// Devices are counted in the order in which they were added.
    void add(Poller& poller) { entries_.push_back({.poller = &poller}); }
    void remove(const Poller& poller);
    void make_all_due();

    /// The device whose turn it is, if any is due.
    [[nodiscard]] std::optional<std::size_t> next() const;
    [[nodiscard]] Instant next_due() const;
    /// Some live values have waited for so many rounds, less the margin, that no more writes may go ahead of them.
    [[nodiscard]] bool is_far_behind(Duration margin) const;
    [[nodiscard]] Duration round_time() const;
    /// Whether a turn may read more than its live values. After a period of the changing ones it does anyway.
    enum class Spare : std::uint8_t { nothing, time };
    void give_turn(std::size_t index, Spare spare, const std::function<bool()>& must_yield);
    /// Declares offline the devices that have been silent for too long, though they may have had few tries.
    void drop_overdue();
    /// Nobody is to blame for silence before this time.
    void suspend_timeouts_until(Instant time) { timeouts_suspended_until_ = time; }

private:
    struct Entry {
        Poller* poller;
        Instant due{};
        /// When its last turn began, and when the next is due if this one goes well.
        Instant last_turn{};
        Instant due_next{};
        /// Its turns have been offered no spare time since then.
        std::optional<Instant> lean_since{};

        /// Of those that are due together, as at the start, one that a command waits for comes first.
        [[nodiscard]] std::pair<Instant, bool> rank() const { return {due, !poller->is_asked_for()}; }
        [[nodiscard]] Instant ready() const {
            return std::max(poller->owes_a_reread() ? Instant() : due, poller->link().ready_at());
        }
    };

    /// Whether the device that last had the line keeps it.
    [[nodiscard]] bool goes_on(const Entry& entry) const;
    [[nodiscard]] bool can_wait_for_newcomers(const Entry& entry) const;
    [[nodiscard]] Instant next_turn_of(const Entry& entry, Instant started) const;
    /// What timeouts add to a round on a lossy line.
    [[nodiscard]] Duration time_lost_in_a_round() const;
    [[nodiscard]] Periods periods() const;

    const Master& master_;
    const Clock& clock_;
    std::vector<Entry> entries_;
    std::optional<std::size_t> last_served_;
    Instant unavailable_turn_ended_;
    Instant next_unavailable_turn_;
    Instant timeouts_suspended_until_;
};

} // namespace fg
