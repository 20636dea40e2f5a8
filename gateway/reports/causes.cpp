#include "reports/causes.hpp"

#include "instruments/driver.hpp"
#include "journal/verification.hpp"
#include "model/alarm.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {
namespace {

using End = journal::Reader::End;

/// A gateway or an alarm notes its cause a moment before or after the samples show it.
constexpr Duration time_around_a_cause = 2s;

/// Without its details, which name the box's files.
std::string loss_in_words(const journal::Record& loss) {
    const std::string reason = event_in(loss).text("reason");
    return reason.substr(0, reason.find_first_of("(,:;"));
}

/// A repair can come long after the time whose records it has lost.
std::optional<std::string> later_loss_of_the_journal(journal::Reader& reader, const std::string& device,
                                                     WallTime after, const Zone& zone) {
    std::optional<std::string> words;
    reader.each_event_before(std::numeric_limits<std::int64_t>::max(), {{after}, {device}, {"dropped"}},
                             [&](const journal::Record& loss) {
                                 if (loss_in_words(loss).starts_with("the journal was")) {
                                     words = fmt::format("Probably lost: on {} {}", zone.text(loss.time, "%F"),
                                                         trim(loss_in_words(loss)));
                                 }
                                 return !words;
                             });
    return words;
}

/// Empty while it was online.
std::string state_at(journal::Reader& reader, const std::string& device, WallTime time) {
    const auto record = reader.event_at(End::latest, device, EventType::state, {.to = time + 1ms});
    const auto event = record ? event_in(*record) : journal::RecordedEvent{};
    const auto state = from_name<DeviceState>(event.text("new")).value_or(DeviceState::online);
    const std::string reason = event.text("reason");
    return state == DeviceState::online ? "" : title_of(state) + (reason.empty() ? "" : ": " + reason);
}

/// From the last time that the point's alarm came or went. Empty if it did not stand.
std::string alarm_of_bad_value(journal::Reader& reader, const std::string& device, const std::string& point,
                               WallTime time) {
    // Past so many events of other alarms it is not worth the search.
    int tries_left = 200;
    std::string reason;
    reader.each_event_before(std::numeric_limits<std::int64_t>::max(), {{.to = time}, {device}, {"alarm"}},
                             [&](const journal::Record& record) {
                                 const journal::RecordedEvent event = event_in(record);
                                 const bool is_it = event.text("name") == bad_value_alarm({.name = point});
                                 if (is_it && event.value("active") == Value(true)) {
                                     reason = event.text("reason");
                                 }
                                 --tries_left;
                                 return !is_it && tries_left > 0;
                             });
    return reason;
}

/// The device must have a probe.
const std::string& mode_of(const DeviceSettings& device) {
    const Profile& profile = *device.profile;
    return profile.points[profile.at_address(profile.driver->probe()->mode).value()].name;
}

/// The sample's own. For one that has been renamed or removed, any of its kind. Null if it has no probe.
const DeviceSettings* device_with_a_probe(const journal::Record& sample, const Settings& settings) {
    const DeviceSettings* own = settings.find_device(sample.device);
    for (const DeviceSettings* device : own ? std::vector{own} : settings.devices()) {
        const auto is_its_point = [&](const journal::Column& column) {
            return device->profile->find(column.name).has_value();
        };
        if (device->profile->driver->probe() &&
            (own || std::ranges::all_of(sample.layout->columns, is_its_point))) {
            return device;
        }
    }
    return nullptr;
}

std::string procedure_of(const ProbeFacts& probe, const Value& mode) {
    const auto found =
        probe.procedures.find(static_cast<int>(std::clamp(number_in(mode).value_or(-1), -1.0, 65535.0)));
    return found == probe.procedures.end() ? "" : found->second;
}

journal::Dropping dropping_under_any_name(journal::Reader& reader, const std::string& device, journal::Period gap) {
    journal::Dropping most = journal::Dropping::none;
    for (const std::string& name : reader.renames().all_names_of({device})) {
        most = std::max(most, dropping_of(reader.database(), name, gap));
    }
    return most;
}

} // namespace

std::string cause_of_gap(journal::Reader& reader, const std::string& device, journal::Period gap,
                         const Zone& zone) {
    const journal::Dropping dropping = dropping_under_any_name(reader, device, gap);
    if (dropping == journal::Dropping::certain) {
        return dropped_for_room;
    }
    const journal::Period around = gap.widened_by(time_around_a_cause);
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
            told.contains("started") ? std::nullopt : later_loss_of_the_journal(reader, device, gap.from, zone)) {
        return *later;
    }
    if (told.contains("started") || (before.type.empty() && after.text("new") == "started")) {
        return "The gateway was not running yet";
    }
    return "Nothing was recorded, and no cause is on record";
}

std::string cause_of_missing_samples(journal::Reader& reader, const Settings& settings, const std::string& device,
                                     journal::Period gap, const Zone& zone) {
    if (dropping_under_any_name(reader, device, gap) == journal::Dropping::none) {
        if (!reader.sample_at(End::latest, device, {.to = gap.from})) {
            return "Its record begins later";
        }
        if (!settings.find_device(device) && !reader.sample_at(End::earliest, device, {gap.to})) {
            return "It has been renamed or removed";
        }
    }
    return cause_of_gap(reader, device, gap, zone);
}

std::string cause_of_bad(journal::Reader& reader, const journal::Record& sample, const std::string& point) {
    for (const WallTime time : {sample.time, sample.time + time_around_a_cause}) {
        std::string cause = has_no_value_at_all(sample) ? state_at(reader, sample.device, time) : "";
        if (cause.empty()) {
            cause = alarm_of_bad_value(reader, sample.device, point, time);
        }
        if (!cause.empty()) {
            return cause;
        }
    }
    return unexplained_bad_value;
}

std::string cause_of_doubt(journal::Reader& reader, const journal::Record& sample, const Settings& settings) {
    const DeviceSettings* device = device_with_a_probe(sample, settings);
    if (!device) {
        return unexplained_doubt;
    }
    const auto probe = device->profile->driver->probe();
    const std::string& mode = mode_of(*device);
    const auto column = sample.layout->find(mode);
    std::string cause = column ? procedure_of(*probe, values_of(sample)[*column].value) : "";
    const journal::Period settling{sample.time - device->settling_time - time_to_show_settled,
                                   sample.time + time_around_a_cause};
    reader.each_event({settling, {sample.device}, {"mode"}}, [&](const journal::Record& record) {
        const journal::RecordedEvent change = event_in(record);
        if (cause.empty() && change.text("point") == mode && !procedure_of(*probe, change.value("old")).empty()) {
            cause = probe_settles;
        }
    });
    return cause.empty() ? unexplained_doubt : cause;
}

} // namespace fg::reports
