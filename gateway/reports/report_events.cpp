// What a report takes from the events.
#include "instruments/driver.hpp"
#include "model/alarm.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

/// A gateway or an alarm notes its cause a moment before or after the samples show it.
constexpr Duration time_around_a_cause = 2s;

bool is_of_the_list(const journal::RecordedEvent& event) {
    return std::holds_alternative<bool>(event.value("active"));
}

AlarmSpell spell_of(const journal::Record& record, const journal::RecordedEvent& event) {
    return {record.device,       event.text("name"), event.text("label"), event.text("reason"),
            event.text("level"), record.time,        std::nullopt,        event.value("observed") == Value(false)};
}

/// Each event says how many of its owner's alarms stand, so the search can end when it has found those.
std::int64_t add_standing_alarms(Report& report, journal::Reader& reader, const std::string& owner) {
    std::int64_t oldest = std::numeric_limits<std::int64_t>::max();
    std::optional<double> left;
    std::set<std::string> known;
    reader.each_event_before(
        oldest, {{.to = report.period.from}, {owner}, {"alarm"}}, [&](const journal::Record& record) {
            const journal::RecordedEvent event = event_in(record);
            if (!is_of_the_list(event)) {
                return true;
            }
            oldest = record.id;
            left = left.value_or(number_in(event.value("standing")).value_or(0));
            if (known.insert(event.text("name")).second && event.value("active") == Value(true)) {
                report.alarms.add(spell_of(record, event));
                --*left;
            }
            return *left > 0;
        });
    return oldest;
}

void take_alarm_event(Report& report, const journal::Record& record) {
    const journal::RecordedEvent event = event_in(record);
    AlarmSpell spell = spell_of(record, event);
    const auto open = std::ranges::find_if(report.alarms.entries, [&](const AlarmSpell& each) {
        return !each.to && each.owner == spell.owner && each.name == spell.name;
    });
    const bool is_open = open != report.alarms.entries.end();
    if (!is_of_the_list(event)) {
        return;
    }
    if (event.value("active") == Value(true) && !is_open) {
        report.alarms.add(std::move(spell));
    } else if (event.value("active") == Value(false) && is_open) {
        open->to = record.time;
        open->is_unwatched = open->is_unwatched || spell.is_unwatched;
        // One that stands at a start is listed before its threshold has been read.
        if (open->reason.empty() && event.value("new") != Value()) {
            open->label = spell.label;
            open->reason = spell.reason;
        }
    }
}

/// With as many decimals as the other has, so that 0.9 does not stand beside 0.85.
std::string changed_value(const journal::RecordedEvent& event, const std::string& field, int decimals) {
    if (const std::string words = event.text(field + "_text"); !words.empty()) {
        return words;
    }
    const Value value = event.value(field);
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on ? "on" : "off";
    }
    const auto* number = std::get_if<double>(&value);
    if (!number) {
        return to_string(value);
    }
    const std::string padded = fmt::format("{:.{}f}", *number, decimals);
    return with_unit(parse_number(padded) == *number ? padded : to_string(value), event.text("unit"));
}

int decimals_of_change(const journal::RecordedEvent& event, const Report& report, const std::string& device) {
    int decimals = 0;
    for (const Series& series : report.series) {
        if (series.device == device && series.unit == event.text("unit") && !series.unit.empty()) {
            decimals = std::max(decimals, series.decimals);
        }
    }
    return decimals;
}

Change change_in(const journal::Record& record, const Report& report, const Settings& settings) {
    const journal::RecordedEvent event = event_in(record);
    const int decimals = decimals_of_change(event, report, record.device);
    const std::string point = event.text("point");
    Change change{record.time,
                  record.device,
                  record.type,
                  point,
                  label_of_point(settings.find_device(record.device), point),
                  changed_value(event, "old", decimals),
                  changed_value(event, "new", decimals),
                  Actor{event.text("source"), event.text("user")}.text(),
                  event.text("user_reason")};
    const std::string result = event.text("result");
    if (!result.empty() && result != "ok") {
        change.remark = fmt::format("{}; {} was asked for: {}", result, changed_value(event, "asked", decimals),
                                    event.text("reason"));
    } else if (event.value("observed") == Value(false)) {
        change.remark = "found afterwards";
    } else if (record.type == to_string(EventType::clock)) {
        change = {record.time, "", record.type, "", "Clock", "", "", "", event.text("reason")};
    }
    return change;
}

/// Refusals sent nothing, and the probe's procedures have a table of their own.
bool is_listed_as_a_change(const journal::Record& record, Report& report, const Settings& settings) {
    const journal::RecordedEvent event = event_in(record);
    if (record.type == to_string(EventType::write)) {
        const std::string result = event.text("result");
        const bool is_refused = result != "ok" && result != "unknown" && result != "mismatch";
        const double attempts = std::clamp(number_in(event.value("repeats")).value_or(1), 1.0, 1e12);
        report.refused_writes += is_refused ? static_cast<std::int64_t>(attempts) : 0;
        const bool left_it_alone = result == "ok" && event.value("old") == event.value("new") &&
                                   event.value("old") != Value() && event.text("follows").empty();
        return !is_refused && !left_it_alone;
    }
    const DeviceSettings* device = settings.find_device(record.device);
    const auto probe = device ? device->profile->driver->probe() : std::nullopt;
    return !probe || device->profile->find(event.text("point")) != device->profile->at_address(probe->mode);
}

std::string cause_of_gap(const Interruption& gap, journal::Reader& reader) {
    using End = journal::Reader::End;
    const std::string& device = gap.devices.front();
    const journal::Period around = journal::Period{gap.from, gap.to}.widened_by(time_around_a_cause);
    std::set<std::string> told;
    reader.each_event({around, {""}, {"gateway", "clock"}}, [&](const journal::Record& record) {
        told.insert(record.type == to_string(EventType::clock) ? record.type : event_in(record).text("new"));
    });
    const auto story_at = [&](End end, journal::Period period) {
        const auto record = reader.event_at(end, "", EventType::gateway, period);
        return record ? event_in(*record) : journal::RecordedEvent{};
    };
    const auto before = story_at(End::latest, {.to = gap.from});
    const auto after = story_at(End::earliest, {gap.to});
    const bool has_died = after.text("new") == "died" && parse_iso_time(after.text("since")) < gap.to;
    if (told.contains("died") || has_died) {
        return "The gateway was killed, or lost its power";
    }
    if (told.contains("stopped") || before.text("new") == "stopped") {
        return "The gateway was stopped";
    }
    if (told.contains("clock")) {
        return "The gateway's clock was set";
    }
    if (were_dropped(reader.database(), device, {gap.from, gap.to})) {
        return "The samples were dropped to make room in the journal";
    }
    if (const auto loss =
            reader.event_at(End::earliest, device, EventType::dropped, {gap.from, around.to + 1min})) {
        return "Records were lost: " + event_in(*loss).text("reason");
    }
    if (told.contains("started") || (before.type.empty() && after.text("new") == "started")) {
        return "The gateway was not running yet";
    }
    return "Nothing was recorded, and no cause is on record";
}

std::string cause_of_bad_values(const Interruption& bad, const Report& report) {
    std::vector<std::string> causes;
    for (const AlarmSpell& alarm : report.alarms.entries) {
        const auto kind = from_name<DeviceAlarm>(alarm.name);
        const bool explains = kind ? kind < DeviceAlarm::probe_wearing : alarm.name.ends_with("_bad");
        if (explains && alarm.owner == bad.devices.front() && alarm.from < bad.to &&
            alarm.to.value_or(WallTime::max()) > bad.from && std::ranges::count(causes, alarm.label) == 0) {
            causes.push_back(alarm.label);
        }
    }
    return causes.empty() ? "The instrument had not been read, or gave no value" : join(causes, ". ");
}

} // namespace

std::int64_t add_alarms(Report& report, journal::Reader& reader) {
    std::vector<std::string> owners = report.device_names();
    owners.push_back(report.furnace);
    std::int64_t oldest = std::numeric_limits<std::int64_t>::max();
    for (const std::string& owner : owners) {
        oldest = std::min(oldest, add_standing_alarms(report, reader, owner));
    }
    std::ranges::stable_sort(report.alarms.entries, {}, &AlarmSpell::from);
    reader.each_event({report.period, owners, {"alarm"}},
                      [&](const journal::Record& record) { take_alarm_event(report, record); });
    return oldest;
}

void add_changes(Report& report, journal::Reader& reader, const Settings& settings) {
    std::vector<std::string> owners = report.device_names();
    owners.emplace_back();
    reader.each_event({report.period, owners, {"write", "keypad_edit", "mode", "clock", "alarm"}},
                      [&](const journal::Record& record) {
                          // Earlier versions recorded an alarm only as a change of its point.
                          const bool is_in_the_list =
                              record.type == to_string(EventType::alarm) && is_of_the_list(event_in(record));
                          if (!is_in_the_list && is_listed_as_a_change(record, report, settings)) {
                              report.changes.add(change_in(record, report, settings));
                          }
                      });
}

void explain_interruptions(Report& report, journal::Reader& reader) {
    for (Interruption& each : report.interruptions.entries) {
        if (each.lack == Lack::gap) {
            each.cause = cause_of_gap(each, reader);
        } else if (each.lack == Lack::bad) {
            each.cause = cause_of_bad_values(each, report);
        } else if (each.cause.empty()) {
            each.cause = "The instrument's own flags or inputs put the value in doubt";
        }
    }
}

} // namespace fg::reports
