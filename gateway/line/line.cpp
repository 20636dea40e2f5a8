#include "line/line.hpp"

#include <algorithm>

namespace fg {
namespace {

/// With a margin.
constexpr Duration silence_that_ends_remote_mode = remote_mode_lapses_after + 500ms;
/// With nothing owed. It leaves the rest of 2 s for the last messages and the journal.
constexpr Duration time_to_stop = 1s;
/// An idle line steps too, or it would look stuck.
constexpr Duration longest_rest = 1s;

/// Enough for a write through a lock to go in one piece.
constexpr int characters_of_credit = 1200;
/// Writes get this share of the time that they leave to polling, so a flood slows live values by less than half.
constexpr int credit_percent = 40;
/// A write that runs long is paid for, but only up to so many full credits.
constexpr int deepest_debt = 3;
/// Through a lock, up to the release.
constexpr int exchanges_of_a_write = 15;
/// Enough for a client to write twenty values one after another without waiting.
constexpr int exchanges_of_overdraft = 20 * exchanges_of_a_write;
/// Longer than the time between two steps of a disruptive write.
constexpr Duration rest_for_a_return_to_control = 5s;
/// The slowest exchange: a wait for silence, and the longest request and reply with time to spare.
constexpr int characters_of_the_slowest_exchange = 700;
/// Beyond that, before a line counts as stuck.
constexpr Duration stuck_after = 5s;

Duration full_credit(const LineSettings& settings) {
    return characters_of_credit * settings.character_time();
}

} // namespace

Line::Line(const LineSettings& settings, Transport& transport, const Clock& clock, Sinks sinks,
           std::function<void()> wake)
    : clock_(clock), sinks_(std::move(sinks)), wake_([has_news = has_news_, wake = std::move(wake)] {
          *has_news = true;
          wake();
      }),
      settings_(settings), transport_(transport), master_(settings_, transport, clock), scheduler_(master_),
      credit_(full_credit(settings)), credited_at_(clock.now()) {
    master_.after_exchange = [this] { beat(); };
    // So that a stop knows of a debt before the frame that causes it, even if the thread then hangs.
    master_.before_a_write = [this] { publish_debts(present_debts()); };
    beat();
}

void Line::beat() {
    heartbeat_->beat(clock_.now(), stuck_after + 2 * settings_.timeout +
                                       characters_of_the_slowest_exchange * settings_.character_time());
}

Instant Line::step() {
    beat();
    *has_news_ = false;
    std::unique_lock lock(mutex_);
    const auto stop = stop_;
    must_change_ = false;
    lock.unlock();
    if (!stop) {
        change_over();
    }
    for (const auto& device : devices_) {
        device->writer.tidy_up();
    }
    const Instant next = stop ? wind_down(*stop) : work();
    if (!stopped_) {
        publish_debts(present_debts());
    }
    return std::min(next, clock_.now() + longest_rest);
}

Instant Line::work() {
    const Instant now = clock_.now();
    if (heartbeat_->resumed_at() != resumed_at_) {
        resumed_at_ = heartbeat_->resumed_at();
        scheduler_.make_all_due();
    }
    if (now < silent_until_) {
        return std::min(silent_until_, now + 50ms);
    }

    earn_credit();
    scheduler_.drop_overdue();
    master_.reopen_if_silent();
    if (std::ranges::any_of(devices_, [](const auto& device) { return device->writer.lingers(); }) &&
        std::ranges::any_of(devices_, [](const auto& device) { return device->writer.has_waiting(); })) {
        for (const auto& device : devices_) {
            device->writer.stop_lingering();
        }
    }
    const auto turn = scheduler_.next();
    if (Writer* writer = next_writer(turn.has_value())) {
        write(*writer);
    } else if (std::ranges::any_of(devices_, [](const auto& device) { return device->writer.expects_news(); })) {
        return now + 1ms;
    } else if (turn) {
        poll(*turn);
    } else {
        return std::min(scheduler_.next_due(), writers_due());
    }
    scheduler_.drop_overdue();
    fall_silent_if_called_for();
    return now;
}

void Line::earn_credit() {
    const Instant now = clock_.now();
    credit_ += (now - credited_at_) * credit_percent / 100;
    credited_at_ = now;
    const Duration surplus = std::max<Duration>(credit_ - full_credit(settings_), 0s);
    credit_ -= surplus;
    overdraft_ = std::max<Duration>(overdraft_ - surplus * 100 / credit_percent, 0s);
}

void Line::poll(std::size_t device) {
    // The journal may tell any moment of what the last run has left owing.
    const bool awaits_the_journal =
        std::ranges::any_of(devices_, [](const auto& each) { return each->writer.awaits_the_journal(); });
    const Instant writers_due_at = awaits_the_journal ? Instant() : writers_due();
    const Instant started = clock_.now();
    // For the length of a run of writes, what little is left goes to the live values.
    const bool is_borrowed_from =
        credit_ < -full_credit(settings_) && overdraft_ > 0s && !is_overdrawn(*devices_[device]);
    scheduler_.give_turn(device, is_borrowed_from ? Scheduler::Spare::nothing : Scheduler::Spare::time,
                         [&] { return *has_news_ || clock_.now() >= writers_due_at; });
    devices_[device]->writer.observe();
    for (const auto& each : devices_) {
        each->writer.excuse_poll(started);
    }
}

Claim Line::claim_of(const Device& device) const {
    const Claim claim = device.writer.claim();
    if (claim != Claim::expiring) {
        return claim;
    }
    // The values grow older through the write and the next round. A driver's write has no time to allow for that.
    const Duration margin =
        device.writer.has_a_patient_write()
            ? exchanges_of_a_write * device.poller.link().exchange_time() + scheduler_.round_time()
            : 0s;
    return is_overdrawn(device) || scheduler_.is_far_behind(margin) ? Claim::repeat : claim;
}

bool Line::is_overdrawn(const Device& device) const {
    return overdraft_ > exchanges_of_overdraft * device.poller.link().exchange_time();
}

Writer* Line::next_writer(bool poll_is_due) {
    Claim least = Claim::expiring;
    if (!poll_is_due || credit_ > 0s) {
        least = Claim::repeat;
    } else if (credit_ > -full_credit(settings_)) {
        least = Claim::newcomer;
    }
    // Devices take turns, the one served last coming last. Only what is pressing or owed goes out of turn.
    std::optional<std::size_t> chosen;
    Claim strongest = Claim::none;
    for (std::size_t offset = 1; offset <= devices_.size(); ++offset) {
        const std::size_t index = (last_writer_ + offset) % devices_.size();
        const Claim claim = claim_of(*devices_[index]);
        const bool goes_on = claim == Claim::pressing && strongest == claim && offset == devices_.size();
        if (claim >= least && (!chosen || goes_on || (claim >= Claim::expiring && claim > strongest))) {
            chosen = index;
            strongest = claim;
        }
    }
    last_writer_ = chosen.value_or(last_writer_);
    return chosen ? &devices_[*chosen]->writer : nullptr;
}

void Line::write(Writer& writer) {
    const Instant started = clock_.now();
    const bool pays_a_debt = writer.claim() == Claim::owed || writer.has_stopped_control();
    writer.step();
    for (const auto& device : devices_) {
        device->writer.excuse_step_of(writer, started);
        if (pays_a_debt) {
            device->writer.excuse_wait(started);
        }
    }
    credited_at_ = clock_.now();
    if (writer.has_stopped_control()) {
        rest_vain_writers(credited_at_ + rest_for_a_return_to_control);
    } else if (writer.tries_in_vain()) {
        // It pays with a rest, so that other instruments' writes keep their credit.
        rest_vain_writers(credited_at_ + (credited_at_ - started));
        return;
    }
    spend_credit(started, credited_at_);
}

void Line::spend_credit(Instant from, Instant until) {
    // Time in which no poll was waiting costs nothing.
    const Instant polls_waited_from = std::clamp(scheduler_.next_due(), from, until);
    credit_ -= until - polls_waited_from;
    const Duration excess = std::max<Duration>(-credit_ - deepest_debt * full_credit(settings_), 0s);
    credit_ += excess;
    overdraft_ += excess;
}

void Line::rest_vain_writers(Instant until) {
    for (const auto& device : devices_) {
        if (device->writer.tries_in_vain()) {
            device->writer.rest_until(until);
        }
    }
}

void Line::fall_silent_if_called_for() {
    // It would keep another instrument waiting for its lock or its return to control.
    const auto needs_the_line = [](const auto& device) {
        const Writer& writer = device->writer;
        return !writer.tries_in_vain() && (writer.is_busy() || writer.claim() >= Claim::owed);
    };
    if (std::ranges::none_of(devices_, [](const auto& device) { return device->writer.calls_for_silence(); }) ||
        std::ranges::any_of(devices_, needs_the_line)) {
        return;
    }
    for (const auto& device : devices_) {
        device->writer.note_silence();
    }
    silent_until_ = clock_.now() + silence_that_ends_remote_mode;
    scheduler_.suspend_timeouts_until(silent_until_);
    rest_vain_writers(silent_until_ + silence_that_ends_remote_mode);
}

Instant Line::writers_due() const {
    Instant due = never;
    for (const auto& device : devices_) {
        due = std::min(due, device->writer.next_due());
    }
    return due;
}

void Line::begin_stop(const std::string& reason) {
    const std::lock_guard lock(mutex_);
    if (stop_) {
        return;
    }
    const Instant now = clock_.now();
    stop_ = Stop{reason, now + longest_wind_down};
    master_.give_up_at(debts_.empty() ? now + time_to_stop : stop_->deadline);
    heartbeat_->end_at(now + 2s);
    must_change_ = true;
    wake_();
}

Instant Line::wind_down(const Stop& stop) {
    publish_debts(present_debts());
    // With nothing owed, that is within a second.
    const Instant deadline = master_.gives_up_at();
    // Nothing is polled any more, so only a return to control is worth a rest.
    if (std::ranges::none_of(devices_, [](const auto& device) { return device->writer.has_stopped_control(); })) {
        rest_vain_writers(Instant());
    }
    for (const auto& device : devices_) {
        device->writer.close_queue(stop.reason);
        device->writer.wind_down(stop.reason, deadline);
    }
    if (!std::ranges::all_of(devices_, [](const auto& device) { return device->writer.has_wound_down(); })) {
        Writer* writer = next_writer(false);
        if (writer) {
            write(*writer);
        }
        return writer ? clock_.now() : std::min(writers_due(), deadline);
    }
    std::vector<Debt> undone;
    for (const auto& device : devices_) {
        std::ranges::move(device->writer.finish_winding_down(), std::back_inserter(undone));
    }
    publish_debts(std::move(undone));
    stopped_ = true;
    return clock_.now();
}

std::vector<Debt> Line::present_debts() const {
    std::vector<Debt> debts;
    for (const auto& device : devices_) {
        std::ranges::move(device->writer.debts(), std::back_inserter(debts));
    }
    return debts;
}

void Line::publish_debts(std::vector<Debt> debts) {
    const std::lock_guard lock(mutex_);
    debts_ = std::move(debts);
    if (stop_ && !debts_.empty()) {
        master_.give_up_at(stop_->deadline);
    }
}

std::vector<Debt> Line::debts() const {
    const std::lock_guard lock(mutex_);
    return debts_;
}

} // namespace fg
