// What a report takes from the events.
#include "instruments/driver.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

bool is_of_the_list(const journal::RecordedEvent& event) {
    return std::holds_alternative<bool>(event.value("active"));
}

AlarmSpell spell_of(const journal::Record& record, const journal::RecordedEvent& event) {
    const std::string point = event.text("point");
    const std::size_t slash = point.find('/');
    return {record.device,
            slash == std::string::npos ? record.device : point.substr(0, slash),
            event.text("name"),
            event.text("label"),
            event.text("reason"),
            event.text("level"),
            parse_iso_time(event.text("came")).value_or(record.time),
            std::nullopt,
            event.value("observed") == Value(false)};
}

/// Each event says how many of its owner's alarms stand, so the search can end when it has found those.
void add_standing_alarms(Report& report, journal::Reader& reader, const std::string& owner) {
    std::optional<double> left;
    std::set<std::string> known;
    reader.each_event_before(std::numeric_limits<std::int64_t>::max(),
                             {{.to = report.period.from}, {owner}, {"alarm"}}, [&](const journal::Record& record) {
                                 const journal::RecordedEvent event = event_in(record);
                                 if (!is_of_the_list(event)) {
                                     return true;
                                 }
                                 left = left.value_or(number_in(event.value("standing")).value_or(0));
                                 if (known.insert(event.text("name")).second &&
                                     event.value("active") == Value(true)) {
                                     report.alarms.add(spell_of(record, event));
                                     --*left;
                                 }
                                 return *left > 0;
                             });
}

void take_alarm_event(Listing<AlarmSpell>& alarms, const journal::Record& record) {
    const journal::RecordedEvent event = event_in(record);
    AlarmSpell spell = spell_of(record, event);
    const auto open = std::ranges::find_if(alarms.entries, [&](const AlarmSpell& each) {
        return !each.to && each.owner == spell.owner && each.name == spell.name;
    });
    const bool is_open = open != alarms.entries.end();
    if (!is_of_the_list(event)) {
        return;
    }
    const bool has_come_again = is_open && event.value("repeated") == Value(true) && spell.from > open->from;
    if (has_come_again) {
        // Its end was lost with a part of the journal.
        open->to = spell.from;
        open->is_unwatched = true;
    }
    if (event.value("active") == Value(true) && (!is_open || has_come_again)) {
        alarms.add(std::move(spell));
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

} // namespace

std::vector<std::string> owners_of_alarms(const Report& report) {
    std::vector<std::string> owners = report.device_names();
    owners.push_back(report.furnace);
    return owners;
}

void add_alarms(Report& report, journal::Reader& reader) {
    const std::vector<std::string> owners = owners_of_alarms(report);
    for (const std::string& owner : owners) {
        add_standing_alarms(report, reader, owner);
    }
    // After a step back, an alarm can come and go within the period, and yet be dated before it.
    Listing<AlarmSpell> misdated;
    each_step_back(reader, report.period, [&](const journal::Record& step, journal::Period twice) {
        reader.each_event({{twice.from, report.period.from}, owners, {"alarm"}},
                          [&](const journal::Record& record) {
                              if (record.id > step.id) {
                                  take_alarm_event(misdated, record);
                              }
                          });
    });
    for (const AlarmSpell& alarm : misdated.entries) {
        if (alarm.to) {
            report.alarms.add(alarm);
        }
    }
    std::ranges::stable_sort(report.alarms.entries, {}, &AlarmSpell::from);
    reader.each_event({report.period, owners, {"alarm"}},
                      [&](const journal::Record& record) { take_alarm_event(report.alarms, record); });
    for (AlarmSpell& alarm : report.alarms.entries) {
        alarm.device = reader.renames().present_name(alarm.device, alarm.from);
    }
    // One that has come again can prove to have ended before the period.
    report.alarms.count -= std::erase_if(report.alarms.entries, [&](const AlarmSpell& each) {
        return each.is_unwatched && each.to && *each.to < report.period.from;
    });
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

} // namespace fg::reports
