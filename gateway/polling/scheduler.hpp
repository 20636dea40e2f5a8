#pragma once

#include "polling/poller.hpp"

namespace fg {

/// Shares a line among its devices' turns.
///
/// Online devices take turns in order. The others, which cost a timeout or a first reading each, get at most half
/// of the line, and a dead one is asked ever less often.
class Scheduler {
public:
    explicit Scheduler(const Master& master) : master_(master), clock_(master.clock()) {}

    /// Devices are counted in the order in which they were added.
    void add(Poller& poller) { entries_.push_back({.poller = &poller, .last_answer = clock_.now()}); }
    void remove(const Poller& poller);
    void make_all_due();

    /// The device whose turn it is, if any is due.
    [[nodiscard]] std::optional<std::size_t> next() const;
    [[nodiscard]] Instant next_due() const;
    void give_turn(std::size_t index);
    /// Declares offline the devices whose values have grown too old, without waiting for each to fail thrice.
    void drop_overdue();
    /// Nobody is to blame for silence before this time.
    void suspend_timeouts_until(Instant time) { timeouts_suspended_until_ = time; }

private:
    struct Entry {
        Poller* poller;
        Instant due{};
        Instant last_turn{};
        Instant last_answer{};

        [[nodiscard]] Instant ready() const {
            return std::max(poller->owes_a_reread() ? Instant() : due, poller->link().ready_at());
        }
    };

    [[nodiscard]] Duration round_time() const;
    [[nodiscard]] Periods periods() const;

    const Master& master_;
    const Clock& clock_;
    std::vector<Entry> entries_;
    Instant unavailable_turn_ended_;
    Instant next_unavailable_turn_;
    Instant timeouts_suspended_until_;
};

} // namespace fg
