#include "polling/scheduler.hpp"

#include <algorithm>

namespace fg {
namespace {

/// With a probe and a first reading, a device that returns is back within 10 s.
constexpr Duration longest_back_off = 7s;
constexpr Duration interval_while_unusable = 1s;
/// Under 5 s, to leave room for a round that runs long, and for a busy box.
constexpr Duration changing_values_within = 4500ms;
/// Reading all of a large instrument at 600 baud takes nearly this long, and the other devices wait meanwhile.
constexpr Duration longest_turn = 30s;
/// While the others have their first turns. It keeps the first values from growing too old.
constexpr Duration longest_wait_for_newcomers = longest_turn - 5s;
constexpr int rounds_that_may_be_missed = 5;
/// A run of writes on a slow line leaves polling a sixth of it. No value may grow too old of that.
constexpr int rounds_that_writes_may_take = 8;
constexpr Duration longest_wait_for_writes = 20s;
/// On a slower line, `longest_silence` is so many tenths of a round: two missed turns, and most of a third.
constexpr int oldest_in_tenths_of_a_round = 26;
/// On a long line the changing values are read once in so many rounds, which keeps their share of it small.
constexpr int rounds_for_changing_values = 15;
/// The safety net reads a block of settings this often, and on a busy line once in so many rounds. That costs it
/// less than a hundredth of the line.
constexpr Duration quickest_sweep_step = 3s;
constexpr int rounds_for_a_sweep_step = 110;
/// Timeouts make every read dearer. The changing values wait longer as the round grows, and by a third more, and
/// the settings in doubt so many rounds each. Together that leaves the live values over four fifths of the line.
constexpr double weight_of_lost_time = 4.0 / 3;
constexpr int rounds_for_a_doubt_step = 12;
/// What all devices together spend in a round on a first reading, where that is more than their two blocks each.
constexpr Duration loading_time_in_a_round = 1s;

} // namespace

void Scheduler::remove(const Poller& poller) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.poller == &poller; });
    last_served_.reset();
}

void Scheduler::make_all_due() {
    for (Entry& entry : entries_) {
        entry.due = std::min(entry.due, clock_.now());
    }
}

std::optional<std::size_t> Scheduler::next() const {
    if (last_served_ && goes_on(entries_[*last_served_])) {
        return last_served_;
    }
    const Instant now = clock_.now();
    std::optional<std::size_t> live;
    std::optional<std::size_t> unavailable;
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        const Entry& entry = entries_[index];
        auto& best = entry.poller->is_live() ? live : unavailable;
        if (entry.ready() <= now && (!best || entry.rank() < entries_[*best].rank())) {
            best = index;
        }
    }
    if (!live || !unavailable) {
        return live ? live : unavailable;
    }
    const bool is_newcomer = entries_[*unavailable].last_turn == Instant();
    const bool all_served = entries_[*live].last_turn >= unavailable_turn_ended_;
    const bool goes_first = is_newcomer && can_wait_for_newcomers(entries_[*live]);
    return goes_first || all_served || now >= next_unavailable_turn_ ? unavailable : live;
}

bool Scheduler::goes_on(const Entry& entry) const {
    const Link& link = entry.poller->link();
    if (!entry.poller->is_in_a_turn() || link.failures_in_a_row() == 0) {
        return entry.poller->is_in_a_turn();
    }
    // On a line that loses nothing, a second loss is no chance, and the others should not wait for more.
    if (link.failures_in_a_row() >= std::max(2, master_.losses_beyond_chance())) {
        return false;
    }
    // Where several fail, each must soon have a try, or the last one's fate would be known too late.
    return link.may_try_again() && std::ranges::none_of(entries_, [&](const Entry& other) {
               return &other != &entry && other.poller->is_live() && other.poller->link().failures_in_a_row() > 0;
           });
}

bool Scheduler::can_wait_for_newcomers(const Entry& entry) const {
    return entry.poller->snapshot().is_starting() && !entry.poller->owes_a_reread() &&
           clock_.now() - entry.last_turn < longest_wait_for_newcomers;
}

Instant Scheduler::next_due() const {
    return entries_.empty() ? never : std::ranges::min(entries_, {}, &Entry::ready).ready();
}

void Scheduler::give_turn(std::size_t index, Spare spare, const std::function<bool()>& must_yield) {
    Entry& entry = entries_[index];
    Poller& poller = *entry.poller;
    const Instant started = clock_.now();
    if (!poller.is_in_a_turn()) {
        // Counted from when it was due, so that the interval does not drift, unless it has fallen behind.
        const Duration interval = master_.settings().poll_interval;
        entry.due_next = (started - entry.due < interval / 2 ? entry.due : started) + interval;
        entry.last_turn = started;
        entry.lean_since = spare == Spare::time ? std::nullopt : std::optional(entry.lean_since.value_or(started));
    }
    const bool was_live = poller.is_live();
    Periods allowed = periods();
    // Writes may go on for ever, and the other values must not grow old of that.
    allowed.has_spare_time = !entry.lean_since || started - *entry.lean_since >= allowed.changing;
    poller.take_turn(allowed, must_yield);
    if (!was_live) {
        unavailable_turn_ended_ = clock_.now();
        next_unavailable_turn_ = unavailable_turn_ended_ + (unavailable_turn_ended_ - started);
    }
    entry.due = next_turn_of(entry, started);
    last_served_ = index;
}

Instant Scheduler::next_turn_of(const Entry& entry, Instant started) const {
    const Poller& poller = *entry.poller;
    if (poller.is_in_a_turn()) {
        return clock_.now();
    }
    if (poller.is_live()) {
        return poller.is_loading() ? entry.last_turn : entry.due_next;
    }
    if (poller.link().failures_in_a_row() == 0) {
        return started + interval_while_unusable;
    }
    const bool costs_others = round_time() > 0s;
    return started +
           std::min((clock_.now() - poller.link().answered_at()) / 2, costs_others ? longest_back_off : 1s);
}

void Scheduler::drop_overdue() {
    if (std::ranges::none_of(entries_,
                             [](const Entry& entry) {
                                 return entry.poller->is_live() && entry.poller->link().failures_in_a_row() > 0;
                             }) &&
        master_.unanswered() == 0) {
        return;
    }
    const Duration period = std::max(master_.settings().poll_interval, round_time());
    const Duration limit = std::max(longest_silence, period * oldest_in_tenths_of_a_round / 10);
    for (const Entry& entry : entries_) {
        Poller& poller = *entry.poller;
        const Link& link = poller.link();
        const Duration silence = clock_.now() - std::max(link.answered_at(), timeouts_suspended_until_);
        // More than one device's patience explains is a fault of the whole line.
        const bool is_failing = link.failures_in_a_row() >= master_.losses_beyond_chance() ||
                                master_.unanswered() > link.patience() + 1;
        const bool has_had_its_tries = link.failures_in_a_row() >= link.patience();
        if (poller.is_live() && is_failing && silence >= (has_had_its_tries ? longest_silence : limit)) {
            poller.go_offline();
        }
    }
}

Duration Scheduler::round_time() const {
    Duration sum{};
    for (const Entry& entry : entries_) {
        sum += entry.poller->is_live() ? entry.poller->snapshot().live_time : 0s;
    }
    return sum;
}

Duration Scheduler::time_lost_in_a_round() const {
    if (!master_.is_lossy()) {
        return 0s;
    }
    int exchanges = 0;
    for (const Entry& entry : entries_) {
        exchanges += entry.poller->is_live() ? entry.poller->live_blocks() : 0;
    }
    return exchanges * master_.time_lost_per_exchange();
}

bool Scheduler::is_far_behind(Duration margin) const {
    const Duration limit =
        std::clamp(rounds_that_writes_may_take * (round_time() + time_lost_in_a_round()) - margin, longest_silence,
                   longest_wait_for_writes + round_time());
    return std::ranges::any_of(entries_, [&](const Entry& entry) {
        const Snapshot& served = entry.poller->snapshot();
        // The age of values counts from the start of their turn, which writes may have drawn out.
        return entry.poller->is_live() &&
               (clock_.now() - *served.live_at > master_.settings().poll_interval + limit ||
                clock_.now() - served.turn_began_at > served.greatest_age * 2 / 3);
    });
}

Periods Scheduler::periods() const {
    const Duration round = round_time();
    const Duration interval = master_.settings().poll_interval;
    const Duration lost = time_lost_in_a_round();
    const Duration changing = round > 1s
                                  ? rounds_for_changing_values * round
                                  : std::max<Duration>(changing_values_within - std::max(interval, round), 0s);
    Periods periods{.changing = changing,
                    .sweep_step = quickest_sweep_step,
                    .doubt_step = 0s,
                    .loading_time = loading_time_in_a_round / std::ssize(entries_),
                    .greatest_age = longest_turn + rounds_that_may_be_missed * std::max(interval, round)};
    const bool has_time_to_spare = interval >= 2 * (round + lost);
    if (!has_time_to_spare) {
        const double growth = (round + lost * weight_of_lost_time) / std::max(interval, round);
        periods.changing = std::chrono::duration_cast<Duration>(changing * std::max(growth, 1.0));
        periods.sweep_step = std::max(rounds_for_a_sweep_step * (round + lost), quickest_sweep_step);
        periods.doubt_step = master_.is_lossy() ? rounds_for_a_doubt_step * (round + lost) : 0s;
    }
    return periods;
}

} // namespace fg
