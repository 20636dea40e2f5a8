#include "instruments/driver.hpp"
#include "model/json.hpp"
#include "model/main_values.hpp"
#include "model/register_map.hpp"
#include "model/topics.hpp"
#include "web/sources.hpp"

#include <fmt/core.h>

#include <set>

namespace fg::web {
namespace {

Json describe(const Snapshot& snapshot, PointId id) {
    const Point& point = snapshot.profile->points[id];
    Json entry{{"name", point.name},
               {"label", point.label_or_name()},
               {"shown", value_text(point, snapshot.readings[id])}};
    entry.update(json_of(point, snapshot.readings[id]));
    return entry;
}

const char* title_of(DeviceState state) {
    switch (state) {
    case DeviceState::configuration: return "Configuration mode";
    case DeviceState::error: return "Instrument error";
    case DeviceState::wrong_instrument: return "Wrong instrument";
    default: return "Offline";
    }
}

class Notices {
public:
    explicit Notices(const Snapshot& snapshot) : snapshot_(snapshot) {
        if (!snapshot.is_live) {
            add(NoticeLevel::alarm, title_of(snapshot.state), snapshot.reason);
            return;
        }
        if (snapshot.is_starting()) {
            add(NoticeLevel::warning, "Starting", snapshot.reason);
        }
        add_those_of_the_profile();
        add_qualities();
        for (const std::string& warning : snapshot.warnings) {
            add(NoticeLevel::warning, "Warning", warning);
        }
        std::ranges::stable_partition(list_, [](const Json& notice) { return notice["level"] == "alarm"; });
    }

    [[nodiscard]] const std::vector<Json>& list() const { return list_; }

private:
    void add(NoticeLevel level, const std::string& title, std::string_view detail) {
        list_.push_back({{"level", to_string(level)}, {"title", title}, {"detail", detail}});
    }

    /// Of those that share a title, the first that holds.
    void add_those_of_the_profile() {
        std::set<std::string_view> titles;
        for (const Notice& notice : snapshot_.profile->notices) {
            const bool holds =
                std::ranges::all_of(notice.when, [&](const Condition& each) { return snapshot_.holds(each); });
            if (holds && !titles.contains(notice.title)) {
                titles.insert(notice.title);
                add(notice.level, notice.title, notice.detail);
            }
        }
    }

    /// Values that share a cause share a notice.
    void add_qualities() {
        std::map<std::pair<Quality, std::string_view>, std::string> labels;
        for (PointId id = 0; id < snapshot_.readings.size(); ++id) {
            const Point& point = snapshot_.profile->points[id];
            const Reading& reading = snapshot_.readings[id];
            if (point.poll_class == PollClass::live && point.has_value() && reading.quality != Quality::good &&
                !snapshot_.profile->says_absent(reading.reason)) {
                std::string& listed = labels[{reading.quality, reading.reason}];
                listed += (listed.empty() ? "" : ", ") + point.label_or_name();
            }
        }
        for (const auto& [cause, listed] : labels) {
            const bool bad = cause.first == Quality::bad;
            add(bad ? NoticeLevel::alarm : NoticeLevel::warning, bad ? "Bad" : "Uncertain",
                fmt::format("{}: {}", listed, cause.second));
        }
    }

    const Snapshot& snapshot_;
    std::vector<Json> list_;
};

/// On the first broker that gets the point; empty if none does.
std::string topic_of(const Settings& settings, const DeviceSettings& device, const Point& point, bool is_main) {
    for (const MqttSettings& broker : settings.brokers) {
        if (broker.publish.contains(Published::points) &&
            broker.points.includes(device.name, point.name, is_main)) {
            return topics::with_prefix(broker, topics::point(device.name, point.name));
        }
    }
    return "";
}

Json card_of(const DeviceSettings& device, const Snapshot& snapshot) {
    Json values = Json::array();
    for (const auto& [point, caption] : headline(*device.profile)) {
        const PointId id = chosen_point(point, snapshot);
        Json& value = values.emplace_back(describe(snapshot, id));
        value["label"] = caption.empty() ? device.profile->points[id].label_or_name() : caption;
        value["is_measured"] = device.profile->points[id].access == Access::read;
    }
    return {{"name", device.name},
            {"label", device.label},
            {"model", device.profile->model},
            {"state", to_string(snapshot.state)},
            {"values", values},
            {"notices", Notices(snapshot).list()}};
}

Json furnaces_json(const Sources& sources) {
    const auto loads = sources.plant->furnaces->loads.get();
    Json furnaces = Json::array();
    for (const FurnaceSettings& furnace : sources.settings.furnaces) {
        const auto found = loads->find(furnace.name);
        const bool has_a_load = found != loads->end() && found->second;
        furnaces.push_back({{"name", furnace.name},
                            {"label", furnace.label},
                            {"devices", furnace.devices},
                            {"load", has_a_load ? Json::parse(load_json(*found->second)) : Json()}});
    }
    return furnaces;
}

} // namespace

std::string overview_json(const Sources& sources) {
    Json devices = Json::array();
    for (const DeviceSettings* device : sources.settings.devices()) {
        devices.push_back(card_of(*device, *sources.cache.get(device->id)));
    }
    return dump({{"name", sources.settings.name},
                 {"ts", iso_time(system_clock().wall())},
                 {"stuck_line", stuck_line(*sources.plant).value_or("")},
                 {"journal_fault", sources.board.journal_fault()},
                 {"alarms", json_of(*sources.plant->furnaces->alarms.get())},
                 {"furnaces", furnaces_json(sources)},
                 {"devices", devices}});
}

std::string device_json(const Sources& sources, const DeviceSettings& device) {
    const auto snapshot = sources.cache.get(device.id);
    Json card = card_of(device, *snapshot);
    card["unit_id"] = device.unit_id;
    if (device.profile->driver->probe()) {
        card["probe_levels"] = {{"warning", device.probe_warning}, {"alarm", device.probe_alarm}};
    }
    Json& points = card["points"];
    const std::vector<bool> is_main = main_values(*snapshot);
    for (PointId id = 0; id < snapshot->readings.size(); ++id) {
        const Point& point = device.profile->points[id];
        if (!point.has_value()) {
            continue;
        }
        Json& entry = points.emplace_back(describe(*snapshot, id));
        entry["mnemonic"] = point.mnemonic;
        entry["address"] = to_string(point.place);
        entry["float_address"] = json_or_null(float_address(point));
        entry["topic"] = topic_of(sources.settings, device, point, is_main[id]);
        entry["has_trend"] = point.poll_class == PollClass::live && !point.is_bit() && !point.is_text();
    }
    return dump(card);
}

} // namespace fg::web
