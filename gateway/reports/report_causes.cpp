// Why a report lacks values, and what else its reader must know.
#include "model/alarm.hpp"
#include "reports/markup.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

/// A gateway or an alarm notes its cause a moment before or after the samples show it.
constexpr Duration time_around_a_cause = 2s;

constexpr const char* dropped_for_room = "The samples were dropped to make room in the journal";

/// Without its details, which name the box's files.
std::string loss_in_words(const journal::Record& loss) {
    const std::string reason = event_in(loss).text("reason");
    return reason.substr(0, reason.find_first_of("(,:;"));
}

/// A repair can come long after the time whose records it has lost.
std::optional<std::string> later_loss_of_the_journal(journal::Reader& reader, const std::string& device,
                                                     WallTime after) {
    std::optional<std::string> words;
    reader.each_event_before(std::numeric_limits<std::int64_t>::max(), {{after}, {device}, {"dropped"}},
                             [&](const journal::Record& loss) {
                                 if (loss_in_words(loss).starts_with("the journal was")) {
                                     words = fmt::format("Probably lost: on {} {}", local_text(loss.time, "%F"),
                                                         trim(loss_in_words(loss)));
                                 }
                                 return !words;
                             });
    return words;
}

std::string cause_of_gap(const Interruption& gap, journal::Reader& reader) {
    using End = journal::Reader::End;
    const std::string& device = gap.devices.front();
    const journal::Dropping dropping = dropping_of(reader.database(), device, {gap.from, gap.to});
    if (dropping == journal::Dropping::certain) {
        return dropped_for_room;
    }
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
    const auto loss = reader.event_at(End::earliest, device, EventType::dropped, {gap.from, around.to + 1min});
    // A copy that was taken while the gateway ran looks as if it had been killed.
    if (loss && loss_in_words(*loss).starts_with("the journal was replaced")) {
        return fmt::format("Records were lost: {}", trim(loss_in_words(*loss)));
    }
    if (told.contains("died") || has_died) {
        return "The gateway was killed, or lost its power";
    }
    if (told.contains("stopped") || before.text("new") == "stopped") {
        return "The gateway was stopped";
    }
    if (told.contains("clock")) {
        return "The gateway's clock was set";
    }
    if (dropping == journal::Dropping::possible) {
        return dropped_for_room;
    }
    if (loss) {
        return fmt::format("Records were lost: {}", trim(loss_in_words(*loss)));
    }
    if (const auto later =
            told.contains("started") ? std::nullopt : later_loss_of_the_journal(reader, device, gap.from)) {
        return *later;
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
        if (explains && alarm.device == bad.devices.front() && alarm.from < bad.to &&
            alarm.to.value_or(WallTime::max()) > bad.from && std::ranges::count(causes, alarm.label) == 0) {
            causes.push_back(alarm.label);
        }
    }
    return causes.empty() ? "The instrument had not been read, or gave no value" : join(causes, ". ");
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
            each.cause = cause_of_gap(each, reader);
        } else if (each.lack == Lack::bad) {
            each.cause = cause_of_bad_values(each, report);
        } else if (each.cause.empty()) {
            each.cause = "The instrument's own flags or inputs put the value in doubt";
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
                                      local_text(*report.verdict.sealed_late_at, "%F at %T")));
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
