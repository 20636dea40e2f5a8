// Why a report lacks values, and what else its reader must know.
#include "model/alarm.hpp"
#include "reports/causes.hpp"
#include "reports/markup.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

std::string cause_of_bad_values(const Interruption& bad, const Report& report) {
    std::vector<std::string> causes;
    for (const AlarmSpell& alarm : report.alarms.entries) {
        const auto kind = from_name<DeviceAlarm>(alarm.name);
        const bool explains = kind ? kind < DeviceAlarm::probe_wearing : alarm.name.ends_with("_bad");
        if (explains && alarm.device == bad.devices.front() && alarm.from < bad.to &&
            alarm.to.value_or(WallTime::max()) > bad.from && std::ranges::count(causes, alarm.label) == 0) {
            causes.push_back(alarm.label);
        }
    }
    return causes.empty() ? unexplained_bad_value : join(causes, ". ");
}

/// By their numbers.
bool lacks_some_events(const Report& report, journal::Reader& reader) {
    return std::ranges::any_of(owners_of_alarms(report), [&](const std::string& owner) {
        return reader.database().number("SELECT event_seq > (SELECT count(*) FROM events WHERE device = d.id) FROM "
                                        "devices d WHERE name = ?",
                                        owner) == 1;
    });
}

} // namespace

void explain_interruptions(Report& report, journal::Reader& reader) {
    for (Interruption& each : report.interruptions.entries) {
        if (each.lack == Lack::gap) {
            each.cause = cause_of_gap(reader, each.devices.front(), {each.from, each.to}, report.zone);
        } else if (each.lack == Lack::bad) {
            each.cause = cause_of_bad_values(each, report);
        } else if (each.cause.empty()) {
            each.cause = unexplained_doubt;
        }
    }
}

void each_step_back(journal::Reader& reader, journal::Period period,
                    const std::function<void(const journal::Record&, journal::Period)>& visit) {
    reader.each_event({{.to = period.to}, {""}, {"clock"}}, [&](const journal::Record& record) {
        const auto before = parse_iso_time(event_in(record).text("old"));
        const auto after = parse_iso_time(event_in(record).text("new"));
        if (before && after && *after < *before && *before > period.from) {
            visit(record, {*after, *before});
        }
    });
}

void add_caveats(Report& report, journal::Reader& reader, const Settings& settings) {
    std::vector<std::string>& caveats = report.caveats;
    Duration stepped_back{};
    each_step_back(reader, report.period, [&](const journal::Record& /*step*/, journal::Period twice) {
        stepped_back += twice.to - twice.from;
    });
    if (stepped_back > 0s) {
        caveats.push_back(
            fmt::format("The clock was set back by {}. Records are chosen by their dates, so the chart "
                        "and the figures may lack some of this period, or mix in others.",
                        length_in_words(stepped_back)));
    }
    if (report.load && report.load->ended_by.source == ended_for_a_loss) {
        caveats.emplace_back("The true end of this load was lost with a part of the journal. It may have ended "
                             "earlier than is shown.");
    }
    const bool lacks_samples =
        std::ranges::count(report.interruptions.entries, dropped_for_room, &Interruption::cause) > 0;
    if (lacks_samples) {
        caveats.emplace_back("Samples of this period have been dropped to make room in the journal.");
    }
    // Events go the oldest first, so a load's start goes before the rest of it.
    const bool lacks_its_start = report.load && !report.load->added_at &&
                                 !reader.event_at(journal::Reader::End::earliest, report.furnace, EventType::load,
                                                  {report.period.from, report.period.from + 1ms});
    // An alarm that stood in the period may have had no event in it. Events go only after the samples.
    if (report.verdict.dropped_events > 0 || lacks_its_start ||
        (lacks_samples && lacks_some_events(report, reader))) {
        caveats.emplace_back("Events have been dropped to make room in the journal, so alarms, changes and notes "
                             "of this period may be missing.");
    }
    if (report.verdict.sealed_late_at) {
        caveats.push_back(fmt::format("The seals begin only on {}. They cannot show a change that was made before.",
                                      report.zone.text(*report.verdict.sealed_late_at, "%F at %T")));
    }
    if (!settings.find_furnace(report.furnace)) {
        caveats.emplace_back("This furnace is no longer in the configuration, so its limits are not known.");
    }
    for (const DeviceFacts& device : report.devices) {
        if (!settings.find_device(device.name)) {
            caveats.push_back(fmt::format("{} is no longer in the configuration, so its labels, set points, limits "
                                          "and burn-offs are not shown as such.",
                                          device.name));
        }
    }
}

} // namespace fg::reports
