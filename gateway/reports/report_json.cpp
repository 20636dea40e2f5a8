#include "model/json.hpp"
#include "reports/report.hpp"

namespace fg::reports {
namespace {

Json time_or_null(std::optional<WallTime> time) {
    return time ? Json(iso_time(*time)) : Json();
}

Json seconds_json(Duration time) {
    return json_of(static_cast<double>(time / 1ms) / 1000);
}

Json entry_json(const Series& series) {
    const auto figure = [&](double number) { return series.good_samples > 0 ? json_of(number) : Json(); };
    return {{"device", series.device},
            {"point", series.point},
            {"label", series.label},
            {"unit", series.unit},
            {"min", figure(series.min)},
            {"max", figure(series.max)},
            {"mean", figure(series.mean)},
            {"good_samples", series.good_samples},
            {"good_s", seconds_json(series.good_time)}};
}

Json entry_json(const Band& band) {
    return {{"name", band.name},
            {"label", band.label},
            {"device", band.device},
            {"point", band.point},
            {"outside_is", band.breach},
            {"within_s", seconds_json(band.within)},
            {"outside_s", seconds_json(band.outside)},
            {"samples_within", band.samples_within},
            {"samples_outside", band.samples_outside}};
}

Json entry_json(const Procedure& procedure) {
    return json_of(procedure.facts(iso_time));
}

Json entry_json(const Interruption& each) {
    return {{"devices", each.devices},
            {"kind", to_string(each.lack)},
            {"from", iso_time(each.from)},
            {"to", iso_time(each.to)},
            {"cause", each.cause}};
}

Json entry_json(const AlarmSpell& alarm) {
    return {{"device", alarm.device},       {"name", alarm.name},
            {"label", alarm.label},         {"reason", alarm.reason},
            {"level", alarm.level},         {"from", iso_time(alarm.from)},
            {"to", time_or_null(alarm.to)}, {"observed", !alarm.is_unwatched}};
}

Json entry_json(const Change& change) {
    return {{"time", iso_time(change.time)},
            {"device", change.device},
            {"type", change.type},
            {"point", change.point},
            {"old", change.before},
            {"new", change.after},
            {"by", change.by},
            {"remark", change.remark}};
}

Json entry_json(const Load& load) {
    return Json::parse(load_json(load));
}

Json entry_json(const std::pair<std::string, Note>& entry) {
    const auto& [load, note] = entry;
    return {{"load", load}, {"time", iso_time(note.time)}, {"by", note.by.text()}, {"text", note.text}};
}

Json entry_json(const DeviceFacts& device) {
    Json settings = Json::object();
    for (const DeviceFacts::Setting& setting : device.settings) {
        settings[setting.point] = setting.value;
    }
    return {{"name", device.name},
            {"label", device.label},
            {"model", device.model},
            {"settings", settings},
            {"settings_recorded", time_or_null(device.settings_at)},
            {"last_probe_test", device.last_probe_test ? entry_json(*device.last_probe_test) : Json()}};
}

template <typename T>
Json list_json(const std::vector<T>& entries) {
    Json list = Json::array();
    for (const T& entry : entries) {
        list.push_back(entry_json(entry));
    }
    return list;
}

} // namespace

std::string report_json(const Report& report) {
    Json json{{"furnace", report.furnace},
              {"label", report.furnace_label},
              {"load", report.load ? entry_json(*report.load) : Json()},
              {"from", iso_time(report.period.from)},
              {"to", iso_time(report.period.to)},
              {"time_zone", report.zone.name_at(report.period.from)},
              {"devices", list_json(report.devices)},
              {"values", list_json(report.series)},
              {"bands", list_json(report.bands)},
              {"limits_changed_since", report.has_later_limits},
              {"caveats", report.caveats},
              {"refused_writes", report.refused_writes},
              {"not_listed", Json::object()}};
    const auto add = [&](const char* name, const auto& listing) {
        json[name] = list_json(listing.entries);
        if (listing.count > listing.entries.size()) {
            json["not_listed"][name] = listing.count - listing.entries.size();
        }
    };
    add("procedures", report.procedures);
    add("interruptions", report.interruptions);
    add("alarms", report.alarms);
    add("changes", report.changes);
    add("loads", report.loads);
    add("notes", report.notes);
    json["record"] = Json::parse(report.verdict.json());
    return dump(json);
}

} // namespace fg::reports
