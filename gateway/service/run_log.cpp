#include "service/run_log.hpp"

#include "model/json.hpp"
#include "support/log.hpp"

#include <sstream>

namespace fg {
namespace {

/// "running" or "stopped", and the last time of that in milliseconds.
constexpr const char* run_note = "run";
constexpr const char* configuration_note = "configuration";
constexpr const char* roster_note = "roster";
/// Time services slew anything less, and the two clocks are not read at quite the same moment.
constexpr Duration smallest_step = 1s;

Value value_or_none(const std::optional<std::string>& text) {
    return text ? Value(*text) : Value();
}

} // namespace

RunLog::RunLog(const Settings& settings, Recorder& recorder, const Clock& clock)
    : recorder_(recorder), clock_(clock), present_(describe(settings)), at_the_start_(present_),
      wanted_roster_(settings), started_at_(clock.wall()), ticked_at_(clock.now()),
      ticked_on_the_wall_(started_at_) {
    look_back();
    Event start = event(EventType::gateway);
    start.new_value = std::string("started");
    start.details = {{"version", std::string(FG_VERSION)}};
    recorder_.record(std::move(start));
}

void RunLog::look_back() {
    const auto last_run = at_the_start_ ? recorder_.note(run_note) : std::nullopt;
    if (!last_run) {
        return;
    }
    const auto last_description = description_in(recorder_.note(configuration_note).value_or(""));
    const Description first = *at_the_start_;
    at_the_start_.reset();
    recorder_.set_note(configuration_note, dump(present_.shown));
    note_state("running");

    std::string state;
    std::int64_t milliseconds = 0;
    std::istringstream(*last_run) >> state >> milliseconds;
    const WallTime last_alive(milliseconds * 1ms);
    if (state == "running") {
        Event death = event(EventType::gateway);
        death.new_value = std::string("died");
        death.reason =
            fmt::format("the last run was alive at {} and recorded no stop: it was killed, lost its power, or "
                        "could not write the journal",
                        iso_time(last_alive));
        death.details = {{"observed", false}, {"since", iso_time(last_alive)}};
        log::warning("{}", death.reason);
        recorder_.record(std::move(death));
    }
    if (started_at_ < last_alive - smallest_step) {
        record_clock_step(last_alive, started_at_, "while the gateway was stopped, by at least");
    }
    roster_.emplace(recorder_.note(roster_note).value_or(""));
    record_renames("restart");
    if (last_description) {
        record_changes(*last_description, first, "restart");
    }
}

void RunLog::tick() {
    look_back();
    const Instant now = clock_.now();
    const WallTime wall = clock_.wall();
    // A thread that was held up between the two would see a step where there is none.
    if (clock_.now() - now < smallest_step / 2) {
        const WallTime expected = ticked_on_the_wall_ + (now - ticked_at_);
        if (std::chrono::abs(wall - expected) >= smallest_step) {
            record_clock_step(expected, wall, "by");
        }
        ticked_at_ = now;
        ticked_on_the_wall_ = wall;
    }
    note_state("running");
}

void RunLog::record_reload(const Settings& settings) {
    const Description before = std::move(present_);
    present_ = describe(settings);
    wanted_roster_ = Roster(settings);
    if (!at_the_start_) {
        recorder_.set_note(configuration_note, dump(present_.shown));
        record_renames("reload");
    }
    record_changes(before, present_, "reload");
}

void RunLog::record_stop(const std::string& reason) {
    tick();
    note_state("stopped");
    Event stop = event(EventType::gateway);
    stop.new_value = std::string("stopped");
    stop.reason = reason;
    recorder_.record(std::move(stop));
}

void RunLog::note_state(std::string_view state) {
    if (!at_the_start_) {
        recorder_.set_note(run_note, fmt::format("{} {}", state, clock_.wall().time_since_epoch() / 1ms));
    }
}

void RunLog::record_renames(const std::string& source) {
    std::vector<Event> renames;
    for (const auto& [from, to] : roster_->move_on_to(wanted_roster_)) {
        log::info("{} is now called {}, and keeps its history", from, to);
        renames.push_back({to, EventType::configuration, clock_.wall(), "name", from, to});
        renames.back().source = source;
    }
    new_names_ = roster_->last_renames();
    recorder_.record_with_note(std::move(renames), roster_note, roster_->text());
}

void RunLog::record_changes(const Description& before, const Description& after, const std::string& source) {
    for (const Difference& difference : differences(before, after)) {
        Event change = event(EventType::configuration);
        change.point = difference.path;
        change.old_value = value_or_none(difference.before);
        change.new_value = value_or_none(difference.after);
        change.source = source;
        recorder_.record(std::move(change));
    }
}

void RunLog::record_clock_step(WallTime from, WallTime to, const std::string& how) {
    const double step = std::round(seconds(to - from) * 10) / 10;
    Event change = event(EventType::clock);
    change.old_value = iso_time(from);
    change.new_value = iso_time(to);
    change.reason =
        fmt::format("the clock has stepped {} {} {} s", step > 0 ? "forward" : "back", how, std::abs(step));
    change.details = {{"step", step}};
    log::warning("{}", change.reason);
    recorder_.record(std::move(change));
}

Event RunLog::event(EventType type) const {
    return {.type = type, .time = clock_.wall()};
}

} // namespace fg
