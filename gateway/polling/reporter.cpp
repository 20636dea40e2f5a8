#include "polling/reporter.hpp"

#include "support/log.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace fg {
namespace {

constexpr std::string_view not_read_yet = "not read yet";
constexpr const char* starting = "its live values are served, and its settings are still being read";
constexpr Duration calm_that_ends_a_fault = 60s;
constexpr int rounds_in_the_mean = 8;

std::string_view consequence(DeviceState state) {
    switch (state) {
    case DeviceState::configuration: return "the instrument is in configuration mode";
    case DeviceState::error: return "the instrument reports an error";
    case DeviceState::wrong_instrument: return "another instrument answers at this address";
    default: return "the device is offline";
    }
}

void warn_of_unexpected_units(const DeviceSettings& device, Snapshot& snapshot) {
    for (const auto& [id, expected] : device.expected_units) {
        if (const Reading& reading = snapshot.readings[id]; reading.decimals && reading.unit != expected) {
            snapshot.warnings.push_back(fmt::format("{} is in {}, and not in the expected {}",
                                                    device.profile->points[id].name,
                                                    reading.unit.empty() ? "no unit" : reading.unit, expected));
        }
    }
}

} // namespace

std::shared_ptr<const Snapshot> first_snapshot(const DeviceSettings& device, WallTime time) {
    auto first = std::make_shared<Snapshot>();
    first->profile = device.profile;
    first->reason = not_read_yet;
    first->readings = decode(Image(*device.profile));
    first->time = time;
    return first;
}

Reporter::Reporter(const DeviceSettings& device, const Link& link, PollRules& rules, CacheSlot& slot,
                   const Sinks& sinks)
    : device_(device), link_(link), rules_(rules), clock_(link.master().clock()), slot_(slot), sinks_(sinks),
      snapshot_(first_snapshot(device, clock_.wall())), changes_(device, sinks.recorder, clock_) {}

void Reporter::serve(const Image& image, const std::optional<Round>& round) {
    const bool is_online = snapshot_->state == DeviceState::online || (round && round->all_read_for);
    auto next = is_online ? successor(DeviceState::online, "") : successor(DeviceState::offline, starting);
    next->is_live = true;
    next->readings = decode(image, device_.expected_units, snapshot_.get());
    next->unreadable = round ? round->unreadable : snapshot_->unreadable;
    next->warnings = warnings_;
    std::ranges::copy(next->unreadable, std::back_inserter(next->warnings));
    warn_of_unexpected_units(device_, *next);
    if (round) {
        if (snapshot_->state == DeviceState::online) {
            next->round_time = running_mean(next->round_time, clock_.now() - *next->live_at, rounds_in_the_mean);
        }
        next->live_time = round->live_time;
        next->rereads = round->all_read_for.value_or(next->rereads);
        next->live_at = clock_.now();
        next->turn_began_at = round->began_at;
        next->greatest_age = round->greatest_age;
        ++next->rounds;
    }
    auto events = rules_.annotate(*next, clock_.now());
    report_state(*next);
    // The readers may have seen an absence that the line slept through.
    if (!slot_.get()->is_live) {
        changes_.note_absence();
    }
    next->setting_changes += changes_.review(next->readings, next->is_starting());
    report_warnings(*next);
    report_lost_exchanges(*next);
    for (Event& event : events) {
        if (!event.reason.empty()) {
            log::warning("{}: {}", device_.name, event.reason);
        }
        sinks_.recorder.record(std::move(event));
    }
    publish(std::move(next));
}

void Reporter::unavailable(DeviceState state, std::string reason) {
    if (state == DeviceState::configuration) {
        reason =
            "THE FURNACE IS NOT BEING CONTROLLED: " + device_.profile->driver->explain_configuration_mode(device_);
        // That mode has no timeout and outlasts a power cut, so one line in the log is not enough.
        const bool is_new = snapshot_->state != state;
        if (is_new || clock_.now() - reminded_at_ >= 1min) {
            reminded_at_ = clock_.now();
            log::error("{}: {}", device_.name, reason);
        }
    }
    auto next = successor(state, std::move(reason));
    next->readings = snapshot_->readings;
    next->mark_all_bad(consequence(state));
    report_state(*next);
    publish(std::move(next));
}

std::shared_ptr<Snapshot> Reporter::successor(DeviceState state, std::string reason) const {
    auto next = std::make_shared<Snapshot>();
    next->profile = device_.profile;
    next->state = state;
    next->reason = std::move(reason);
    next->identity = link_.identity();
    next->live_at = snapshot_->live_at;
    next->turn_began_at = snapshot_->turn_began_at;
    next->greatest_age = snapshot_->greatest_age;
    next->is_busy = link_.is_busy();
    next->time = clock_.wall();
    next->rounds = snapshot_->rounds;
    next->setting_changes = snapshot_->setting_changes;
    next->live_time = snapshot_->live_time;
    next->rereads = snapshot_->rereads;
    next->traffic = link_.traffic();
    next->round_time = state == DeviceState::online ? snapshot_->round_time : 0s;
    next->exchanges = std::reduce(next->traffic.outcomes.begin(), next->traffic.outcomes.end());
    next->reply_time = link_.reply_time();
    next->exchange_time = link_.exchange_time();
    next->failed_exchanges = link_.failures();
    next->last_exception = link_.last_exception();
    return next;
}

void Reporter::report_state(const Snapshot& next) {
    const Snapshot& last = *snapshot_;
    const bool is_first_state = !reported_;
    const bool is_as_reported = reported_ && next.state == reported_->first &&
                                (next.state == DeviceState::offline || next.reason == reported_->second);
    if (is_as_reported || next.is_starting()) {
        return;
    }
    if (next.state != DeviceState::online) {
        if (next.state != DeviceState::configuration) {
            log::warning("{}: {}: {}", device_.name, to_string(next.state), next.reason);
        }
        losing_at_.reset();
        failures_before_fault_ = last.is_live ? last.failed_exchanges : failures_before_fault_;
    } else if (is_first_state) {
        log::info("{}: online: {}{}", device_.name, next.identity->model,
                  next.identity->addressing == Addressing::jbus ? ", set to JBUS" : "");
    } else {
        log::info("{}: online again, after {} lost transactions", device_.name,
                  next.failed_exchanges - failures_before_fault_);
    }
    Event event{device_.name, EventType::state, next.time};
    event.old_value = is_first_state ? Value() : std::string(to_string(reported_->first));
    reported_ = {next.state, next.reason};
    event.new_value = std::string(to_string(next.state));
    event.reason = next.reason;
    sinks_.recorder.record(std::move(event));
}

void Reporter::report_warnings(const Snapshot& next) {
    for (const std::string& warning : next.warnings) {
        if (std::ranges::count(snapshot_->warnings, warning) == 0) {
            log::warning("{}: {}", device_.name, warning);
            sinks_.recorder.record(
                {.device = device_.name, .type = EventType::warning, .time = next.time, .reason = warning});
        }
    }
}

void Reporter::report_lost_exchanges(const Snapshot& next) {
    if (snapshot_->is_live && next.failed_exchanges > snapshot_->failed_exchanges) {
        if (!losing_at_) {
            failures_before_fault_ = snapshot_->failed_exchanges;
            log::warning("{}: losing transactions: {}", device_.name, link_.cause());
        }
        losing_at_ = clock_.now();
    } else if (losing_at_ && clock_.now() - *losing_at_ >= calm_that_ends_a_fault) {
        losing_at_.reset();
        log::info("{}: no longer losing transactions, after {}", device_.name,
                  next.failed_exchanges - failures_before_fault_);
    }
}

void Reporter::publish(std::shared_ptr<Snapshot> next) {
    snapshot_ = std::move(next);
    slot_.publish(snapshot_);
    sinks_.on_snapshot(device_.name);
}

} // namespace fg
