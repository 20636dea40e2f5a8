#include "model/json.hpp"
#include "model/register_map.hpp"
#include "model/topics.hpp"
#include "web/sources.hpp"

#include <fmt/core.h>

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

/// The points of a card with their captions, the main one first.
std::vector<std::pair<PointId, std::string>> headline(const Snapshot& snapshot) {
    const Profile& profile = *snapshot.profile;
    const auto id = [&](std::string_view name) { return profile.find(name).value(); };
    if (profile.family == Family::ac20) {
        // Its last known word, so that a card keeps its shape while the device is away.
        const PointId selector = id("controlled_variable");
        const std::string_view chosen =
            profile.points[selector].choice(snapshot.readings[selector].raw.value_or(0));
        const PointId main = id(chosen.empty() ? "carbon_potential" : chosen);
        return {{main, profile.points[main].label},
                {id("operative_setpoint"), "Set point"},
                {id("probe_temperature"), "Temperature"},
                {id("main_output"), "Output"}};
    }
    if (profile.family == Family::indicator) {
        return {{id("process_value"), "Process value"},
                {id("alarm1_setpoint"), "Alarm 1 at"},
                {id("alarm2_setpoint"), "Alarm 2 at"}};
    }
    std::vector<std::pair<PointId, std::string>> points;
    for (PointId each = 0; each < profile.points.size() && points.size() < 4; ++each) {
        if (const Point& point = profile.points[each]; point.poll_class == PollClass::live) {
            points.emplace_back(each, point.label_or_name());
        }
    }
    return points;
}

class Notices {
public:
    explicit Notices(const Snapshot& snapshot) : snapshot_(snapshot) {
        if (snapshot.state != DeviceState::online) {
            constexpr std::array titles{"Offline", "", "Configuration mode", "Instrument error",
                                        "Wrong instrument"};
            add("alarm", titles.at(static_cast<std::size_t>(snapshot.state)), snapshot.reason);
            return;
        }
        if (snapshot.profile->family == Family::ac20) {
            add_for_ac20();
        }
        for (int alarm = 1; snapshot.profile->family == Family::indicator && alarm <= 2; ++alarm) {
            if (is_on(bit(4 + alarm))) {
                add("alarm", fmt::format("Alarm {}", alarm), is_on(bit(7 + alarm)) ? "not acknowledged" : "");
            }
        }
        add_qualities();
        for (const std::string& warning : snapshot.warnings) {
            add("warning", "Warning", warning);
        }
        std::ranges::stable_partition(list_, [](const Json& notice) { return notice["level"] == "alarm"; });
    }

    [[nodiscard]] const std::vector<Json>& list() const { return list_; }

private:
    [[nodiscard]] bool is_on(Address address) const { return snapshot_.raw(address).value_or(0) != 0; }

    void add(const char* level, const std::string& title, std::string_view detail) {
        list_.push_back({{"level", level}, {"title", title}, {"detail", detail}});
    }

    void add_for_ac20() {
        for (int alarm = 1; alarm <= 3; ++alarm) {
            if (is_on(word(112 + alarm))) {
                add("alarm", fmt::format("Alarm {}", alarm),
                    snapshot_.raw(word(112 + alarm)) == 2 ? "its lamp is flashing" : "");
            }
        }
        constexpr std::array modes{"", "Error E.130", "Error E.140", "Burn-off", "Purge", "Probe test"};
        if (const Raw mode = snapshot_.raw(word(135)).value_or(0); mode > 0 && mode < modes.size()) {
            add(mode <= 2 ? "alarm" : "warning", modes.at(mode), "");
        }
        if (is_on(bit(219))) {
            add("warning", "Manual", "the output is set by hand");
        }
        if (is_on(bit(218))) {
            add("warning", "Remote", "the keypad is locked");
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
            add(bad ? "alarm" : "warning", bad ? "Bad" : "Uncertain", fmt::format("{}: {}", listed, cause.second));
        }
    }

    const Snapshot& snapshot_;
    std::vector<Json> list_;
};

Json card_of(const DeviceSettings& device, const Snapshot& snapshot) {
    Json values = Json::array();
    for (const auto& [id, caption] : headline(snapshot)) {
        values.push_back(describe(snapshot, id));
        values.back()["label"] = caption;
    }
    return {{"name", device.name},
            {"model", device.profile->model},
            {"state", to_string(snapshot.state)},
            {"values", values},
            {"notices", Notices(snapshot).list()}};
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
                 {"devices", devices}});
}

std::string device_json(const Sources& sources, const DeviceSettings& device) {
    const auto snapshot = sources.cache.get(device.id);
    Json card = card_of(device, *snapshot);
    card["unit_id"] = device.unit_id;
    if (device.profile->family == Family::ac20) {
        card["probe_levels"] = {{"warning", device.probe_warning}, {"alarm", device.probe_alarm}};
    }
    Json& points = card["points"] = Json::array();
    for (PointId id = 0; id < snapshot->readings.size(); ++id) {
        const Point& point = device.profile->points[id];
        if (!point.has_value()) {
            continue;
        }
        Json& entry = points.emplace_back(describe(*snapshot, id));
        entry["mnemonic"] = point.mnemonic;
        entry["address"] = to_string(point.place);
        entry["float_address"] = json_or_null(float_address(point));
        entry["topic"] = sources.settings.mqtt
                             ? topics::with_prefix(*sources.settings.mqtt, topics::point(device.name, point.name))
                             : "";
        entry["has_trend"] = point.poll_class == PollClass::live && !point.is_bit();
    }
    return dump(card);
}

} // namespace fg::web
