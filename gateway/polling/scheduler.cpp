#include "polling/scheduler.hpp"

#include <algorithm>

namespace fg {
namespace {

/// With a probe and a first reading, a device that returns is back within 10 s.
constexpr Duration longest_back_off = 7s;
constexpr Duration interval_while_unusable = 1s;
/// With one more timeout, a silent device is offline within 3 s.
constexpr Duration oldest_live_values = 2600ms;
/// Just under 5 s, to leave room for a turn that runs long.
constexpr Duration changing_values_within = 4750ms;
/// Reading all of a large instrument at 600 baud takes nearly this long, and the other devices wait meanwhile.
constexpr Duration longest_turn = 30s;
constexpr int rounds_that_may_be_missed = 5;
/// On a slower line, `oldest_live_values` is so many tenths of a round: two missed turns, and most of a third.
constexpr int oldest_in_tenths_of_a_round = 26;
/// So many requests in a row without any reply show a fault of the whole line.
constexpr int unanswered_on_a_dead_line = 3;
/// On a long line the changing values are read once in so many rounds, which keeps their share of it small.
constexpr int rounds_for_changing_values = 15;
/// The safety net reads a block of settings this often, and on a busy line once in so many rounds. That costs it
/// less than a hundredth of the line.
constexpr Duration quickest_sweep_step = 3s;
constexpr int rounds_for_a_sweep_step = 110;

} // namespace

void Scheduler::remove(const Poller& poller) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.poller == &poller; });
}

void Scheduler::make_all_due() {
    for (Entry& entry : entries_) {
        entry.due = std::min(entry.due, clock_.now());
    }
}

std::optional<std::size_t> Scheduler::next() const {
    const Instant now = clock_.now();
    std::optional<std::size_t> online;
    std::optional<std::size_t> unavailable;
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        const Entry& entry = entries_[index];
        if (entry.ready() > now) {
            continue;
        }
        // A device that has missed a reply goes first, so that its fate is soon known, but never twice running.
        if (entry.poller->online() && !entry.poller->link().synchronised() && master_.unanswered() == 0) {
            return index;
        }
        auto& best = entry.poller->online() ? online : unavailable;
        if (!best || entry.due < entries_[*best].due) {
            best = index;
        }
    }
    const bool all_served = !online || entries_[*online].last_turn >= unavailable_turn_ended_;
    return unavailable && (all_served || now >= next_unavailable_turn_) ? unavailable : online;
}

Instant Scheduler::next_due() const {
    return entries_.empty() ? never : std::ranges::min(entries_, {}, &Entry::ready).ready();
}

void Scheduler::give_turn(std::size_t index) {
    Entry& entry = entries_[index];
    Poller& poller = *entry.poller;
    const Instant started = clock_.now();
    const bool unavailable = !poller.online();
    poller.take_turn(periods());
    const Instant ended = clock_.now();
    entry.last_turn = started;
    if (unavailable) {
        unavailable_turn_ended_ = ended;
        next_unavailable_turn_ = ended + (ended - started);
    }
    const bool answered = poller.link().failures_in_a_row() == 0;
    entry.last_answer = answered ? ended : entry.last_answer;
    const Duration interval = master_.settings().poll_interval;
    if (poller.online()) {
        // Counted from when it was due, so that the interval does not drift, unless it has fallen behind.
        const Instant base = started - entry.due < interval / 2 ? entry.due : started;
        entry.due = answered ? base + interval : started;
    } else if (answered) {
        entry.due = poller.loading() ? started : started + interval_while_unusable;
    } else {
        const bool costs_others = round_time() > 0s;
        entry.due = started + std::min((ended - entry.last_answer) / 2, costs_others ? longest_back_off : 1s);
    }
}

void Scheduler::drop_overdue() {
    const Duration period = std::max(master_.settings().poll_interval, round_time());
    const Duration limit = std::max(oldest_live_values, period * oldest_in_tenths_of_a_round / 10);
    for (const Entry& entry : entries_) {
        Poller& poller = *entry.poller;
        const bool failing = poller.link().failures() > poller.snapshot().failed_exchanges ||
                             master_.unanswered() >= unanswered_on_a_dead_line;
        if (poller.online() && failing &&
            clock_.now() - std::max(*poller.snapshot().live_at, timeouts_suspended_until_) > limit) {
            poller.go_offline();
        }
    }
}

Duration Scheduler::round_time() const {
    Duration sum{};
    for (const Entry& entry : entries_) {
        sum += entry.poller->online() ? entry.poller->snapshot().live_time : 0s;
    }
    return sum;
}

Periods Scheduler::periods() const {
    const Duration round = round_time();
    const Duration interval = master_.settings().poll_interval;

    const Duration changing = round > 1s
                                  ? rounds_for_changing_values * round
                                  : std::max<Duration>(changing_values_within - std::max(interval, round), 0s);
    const bool has_time_to_spare = interval >= 2 * round;
    return {changing,
            has_time_to_spare ? quickest_sweep_step
                              : std::max<Duration>(rounds_for_a_sweep_step * round, quickest_sweep_step),
            longest_turn + rounds_that_may_be_missed * std::max(interval, round)};
}

} // namespace fg
