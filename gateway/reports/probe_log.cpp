#include "reports/probe_log.hpp"

#include "instruments/driver.hpp"
#include "model/load.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

using journal::Period;
using journal::Record;
using journal::RecordedEvent;

/// Longer than any procedure lasts.
constexpr Duration longest_procedure = 2h;
/// A command's row and the change of mode can come in either order.
constexpr Duration time_around_a_command = 15s;
/// The instrument's flag for a finished test is read this often, at the least.
constexpr Duration time_for_the_results = 90s;

constexpr std::array result_fields{"resistance", "response_time", "temperature", "temperature_unit", "level"};

class ProbeLog {
public:
    ProbeLog(journal::Reader& reader, const DeviceSettings& device, ProbeFacts probe,
             std::function<void(const Procedure&)> visit)
        : reader_(reader), device_(device), profile_(*device.profile), probe_(std::move(probe)),
          mode_(profile_.at_address(probe_.mode).value()), visit_(std::move(visit)) {}

    void take(const Record& record) {
        const RecordedEvent event = event_in(record);
        if (record.type == to_string(EventType::probe_test)) {
            take_results(record);
        } else if (event.text("point") == profile_.points[mode_].name) {
            take_mode(event, record.time);
        }
    }

    void finish() {
        hand_over(ended_);
        hand_over(running_);
    }

private:
    struct Entry {
        Procedure procedure;
        int mode = 0;
    };

    void take_mode(const RecordedEvent& event, WallTime time) {
        const bool is_unwatched = event.value("observed") == Value(false);
        const auto mode_in = [&](const char* field) {
            return static_cast<int>(std::clamp(number_in(event.value(field)).value_or(0), 0.0, 65535.0));
        };
        if (!running_ && probe_.procedures.contains(mode_in("old"))) {
            running_ = {{device_.name, probe_.procedures.at(mode_in("old")), time, {}, "", true}, mode_in("old")};
        }
        if (running_) {
            hand_over(ended_);
            running_->procedure.to = time;
            running_->procedure.is_unwatched = running_->procedure.is_unwatched || is_unwatched;
            ended_ = std::exchange(running_, std::nullopt);
        }
        if (const int mode = mode_in("new"); probe_.procedures.contains(mode)) {
            const bool is_a_purge = mode != probe_.burning && mode != probe_.testing;
            const bool follows_on = is_a_purge && ended_ && ended_->procedure.to == time;
            const std::string starter =
                follows_on ? "the " + lower(ended_->procedure.title) : starter_of(mode, time);
            running_ = {{device_.name, probe_.procedures.at(mode), time, {}, starter, is_unwatched}, mode};
        }
    }

    void take_results(const Record& record) {
        const Procedure test = probe_test_in(record);
        for (std::optional<Entry>* entry : {&running_, &ended_}) {
            const bool awaits_them =
                *entry && (*entry)->mode == probe_.testing && (*entry)->procedure.results.empty();
            if (awaits_them && record.time <= (*entry)->procedure.to.value_or(record.time) + time_for_the_results) {
                (*entry)->procedure.results = test.results;
                return;
            }
        }
        hand_over(ended_);
        ended_ = {test, probe_.testing};
    }

    std::string starter_of(int mode, WallTime time) {
        std::string starter = "its timer or its keypad";
        const Period around{time - time_around_a_command, time + time_around_a_command};
        reader_.each_event({around, {device_.name}, {"write"}}, [&](const Record& record) {
            const RecordedEvent write = event_in(record);
            const auto id = profile_.find(write.text("point"));
            const auto shown = id ? profile_.points[*id].confirmed_by : std::nullopt;
            if (shown && shown->point == mode_ && shown->holds_for(static_cast<Raw>(mode)) &&
                (write.text("result") == "ok" || write.text("result") == "unknown")) {
                starter = Actor{write.text("source"), write.text("user")}.text();
            }
        });
        return starter;
    }

    void hand_over(std::optional<Entry>& entry) {
        if (!entry) {
            return;
        }
        Procedure& procedure = entry->procedure;
        if (entry->mode == probe_.burning) {
            const WallTime latest = procedure.from + longest_procedure;
            procedure.lowest_output =
                lowest_output({procedure.from, std::min(procedure.to.value_or(latest), latest)});
        }
        visit_(procedure);
        entry.reset();
    }

    std::optional<double> lowest_output(Period period) {
        const std::string& name = profile_.points[profile_.at_address(probe_.output).value()].name;
        std::optional<double> lowest;
        reader_.each_sample({device_.name}, period, [&](const Record& sample) {
            if (const auto column = sample.layout->find(name)) {
                const auto output = number_in(values_of(sample)[*column].value);
                lowest = output ? std::min(*output, lowest.value_or(*output)) : lowest;
            }
        });
        return lowest;
    }

    journal::Reader& reader_;
    const DeviceSettings& device_;
    const Profile& profile_;
    ProbeFacts probe_;
    PointId mode_;
    std::function<void(const Procedure&)> visit_;
    std::optional<Entry> running_;
    /// Kept back, for a test's results may follow its end.
    std::optional<Entry> ended_;
};

} // namespace

std::string Procedure::results_in_words() const {
    const RecordedEvent test{"", results};
    if (results.empty()) {
        return lowest_output ? fmt::format("lowest probe output {} mV", *lowest_output) : "";
    }
    if (test.text("resistance").empty()) {
        return "no result";
    }
    return fmt::format("{} kΩ, response {} s, at {}: {}", test.text("resistance"), test.text("response_time"),
                       with_unit(test.text("temperature"), test.text("temperature_unit")), test.text("level"));
}

NamedValues Procedure::facts(const std::function<std::string(WallTime)>& time_text) const {
    NamedValues all{{"from", time_text(from)},
                    {"to", to ? Value(time_text(*to)) : Value()},
                    {"device", device},
                    {"procedure", title},
                    {"started_by", started_by},
                    {"observed", !is_unwatched},
                    {"lowest_mv", lowest_output ? Value(*lowest_output) : Value()}};
    for (const char* name : result_fields) {
        all.emplace_back(name, RecordedEvent{"", results}.value(name));
    }
    return all;
}

Procedure probe_test_in(const Record& event) {
    Procedure test{event.device, "Probe test", event.time, event.time};
    const RecordedEvent fields = event_in(event);
    for (const char* name : result_fields) {
        test.results.emplace_back(name, fields.value(name));
    }
    return test;
}

void each_procedure(journal::Reader& reader, const DeviceSettings& device, Period period,
                    const std::function<void(const Procedure&)>& visit) {
    const auto probe = device.profile->driver->probe();
    if (!probe) {
        return;
    }
    ProbeLog log(reader, device, *probe, [&](const Procedure& procedure) {
        if (procedure.from < period.to && procedure.to.value_or(WallTime::max()) >= period.from) {
            visit(procedure);
        }
    });
    reader.each_event({period.widened_by(longest_procedure), {device.name}, {"mode", "probe_test"}},
                      [&](const Record& event) { log.take(event); });
    log.finish();
}

} // namespace fg::reports
