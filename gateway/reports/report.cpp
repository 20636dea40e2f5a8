#include "instruments/driver.hpp"
#include "journal/loads.hpp"
#include "journal/members.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

namespace fg::reports {
namespace {

using End = journal::Reader::End;

bool is_key_of_a_limit(const std::string& key, const std::string& furnace) {
    return key.starts_with("furnaces." + furnace + ".alarms.") && !key.ends_with(".label");
}

/// As the last run had them. The file may have been edited since.
bool has_other_limits_than_recorded(journal::Database& database, const Settings& settings,
                                    const std::string& furnace) {
    const auto recorded = journal::recorded_configuration(database);
    return recorded && std::ranges::any_of(differences(*recorded, describe(settings)), [&](const Difference& each) {
               return is_key_of_a_limit(each.path, furnace);
           });
}

/// A limit's text names its points as DEVICE/POINT, so a rename alone changes it.
bool is_only_renamed(const journal::RecordedEvent& change, const journal::Renames& renames, WallTime time) {
    const auto words_of = [&](const char* field) {
        std::vector<std::string> words = split(change.text(field), ' ');
        for (std::string& word : words) {
            word = renames.present_point(word, time);
        }
        return words;
    };
    return words_of("old") == words_of("new");
}

bool has_later_limits(const Report& report, journal::Reader& reader, const Settings& settings) {
    bool has_changed = has_other_limits_than_recorded(reader.database(), settings, report.furnace);
    reader.each_event({{report.period.from}, {""}, {"configuration"}}, [&](const journal::Record& record) {
        const journal::RecordedEvent change = event_in(record);
        has_changed = has_changed || (is_key_of_a_limit(change.text("point"), report.furnace) &&
                                      !is_only_renamed(change, reader.renames(), record.time));
    });
    return has_changed;
}

void add_device(Report& report, journal::Reader& reader, const std::string& name, const Settings& settings) {
    const DeviceSettings* device = settings.find_device(name);
    DeviceFacts facts{name, device ? device->label : "", device ? device->profile->model : ""};
    auto recorded = reader.event_at(End::latest, name, EventType::settings, {.to = report.period.from + 1ms});
    recorded = recorded ? recorded : reader.event_at(End::earliest, name, EventType::settings, report.period);
    if (recorded) {
        facts.settings_at = recorded->time;
        for (const auto& [point, value] : event_in(*recorded).free_fields) {
            facts.settings.push_back({point, label_of_point(device, point), to_string(value)});
        }
    }
    facts.tests_a_probe = device != nullptr && device->profile->driver->probe();
    if (const auto test = reader.event_at(End::latest, name, EventType::probe_test, {.to = report.period.to})) {
        facts.last_probe_test = probe_test_in(*test);
    }
    if (device) {
        each_procedure(reader, *device, report.period, [&](const Procedure& each) { report.procedures.add(each); });
    }
    report.devices.push_back(std::move(facts));
}

void add_loads(Report& report, journal::Reader& reader) {
    // They are read for a load's own report too, so that its marks are verified.
    each_load(reader, report.furnace, [&](const Load& load) {
        if (!report.load && load.from < report.period.to &&
            load.to.value_or(WallTime::max()) > report.period.from) {
            report.loads.add(load);
        }
    });
    const auto loads = report.load ? std::span(&*report.load, 1) : std::span(report.loads.entries);
    each_note_on(reader, loads, [&](const Load& load, const Note& note) { report.notes.add({load.id, note}); });
}

} // namespace

std::string label_of_point(const DeviceSettings* device, const std::string& point) {
    const auto id = device ? device->profile->find(point) : std::nullopt;
    return id ? device->profile->points[*id].label_or_name() : point;
}

std::vector<std::string> Report::device_names() const {
    std::vector<std::string> names;
    std::ranges::transform(devices, std::back_inserter(names), &DeviceFacts::name);
    return names;
}

std::string Report::title_of(const std::string& owner) const {
    if (owner.empty() || owner == furnace) {
        const std::string& own = furnace_label.empty() ? furnace : furnace_label;
        return owner.empty() ? "Gateway" : own;
    }
    const auto device = std::ranges::find(devices, owner, &DeviceFacts::name);
    return device == devices.end() || device->label.empty() ? owner : device->label;
}

Report make_report(journal::Database& database, const Settings& settings, const FurnaceSettings& furnace,
                   const std::optional<Load>& load, journal::Period period, WallTime now, const Zone& zone) {
    period = load ? journal::Period{load->from, load->to.value_or(now)} : period;
    period.to = std::max(period.to, period.from + 1ms);
    Report report{settings.name, furnace.name, furnace.label, period, now, zone, load};
    std::set<std::int64_t> events_outside;
    journal::Reader reader(database);
    reader.set_witness([&](const journal::Record& record) {
        if (record.stream == journal::Stream::events && !period.contains(record.time)) {
            events_outside.insert(record.id);
        }
    });
    reader.follow_renames();
    for (const std::string& device : load ? devices_of(*load, reader.renames()) : furnace.devices) {
        add_device(report, reader, device, settings);
    }
    std::ranges::stable_sort(report.procedures.entries, {}, &Procedure::from);
    report.has_later_limits = has_later_limits(report, reader, settings);
    add_samples(report, reader, settings, Intervals(reader, settings, period.from));
    add_alarms(report, reader);
    explain_interruptions(report, reader);
    add_changes(report, reader, settings);
    add_loads(report, reader);
    const std::vector<std::string> recorded_names = reader.renames().all_names_of(report.device_names());
    report.verdict = verify_excerpt(database, {period, recorded_names, furnace.name, events_outside});
    if (reader.has_met_damage() && report.verdict.holds()) {
        report.verdict.findings.emplace_back("some records cannot be read, and are left out");
        ++report.verdict.finding_count;
    }
    add_caveats(report, reader, settings);
    return report;
}

} // namespace fg::reports
