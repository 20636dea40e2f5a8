#include "instruments/driver.hpp"
#include "model/json.hpp"
#include "model/main_values.hpp"
#include "model/register_map.hpp"
#include "model/topics.hpp"
#include "web/health.hpp"
#include "web/notices.hpp"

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

Json card_of(const Sources& sources, const DeviceSettings& device, const Snapshot& snapshot,
             const AlarmList& alarms) {
    Json values = Json::array();
    for (const auto& [point, caption, when] : headline(*device.profile)) {
        const PointId id = chosen_point(point, snapshot);
        Json& value = values.emplace_back(describe(snapshot, id));
        value["label"] = caption.empty() ? device.profile->points[id].label_or_name() : caption;
        value["is_measured"] = device.profile->points[id].access == Access::read;
        value["is_in_use"] = !when || snapshot.holds(*when);
        value["has_trend"] = has_trend(device.profile->points[id]);
    }
    return {{"name", device.name},
            {"label", device.label},
            {"model", device.profile->model},
            {"state", to_string(snapshot.state)},
            {"values", values},
            {"notices", notices_json(sources.settings, device, snapshot, alarms)}};
}

/// On the first broker that gets the point as JSON; empty if none does.
std::string topic_of(const Settings& settings, const DeviceSettings& device, const Point& point, bool is_main) {
    for (const MqttSettings& broker : settings.brokers) {
        if (!broker.sparkplug && broker.publish.contains(Published::points) &&
            broker.points.includes(device.name, point.name, is_main)) {
            return topics::with_prefix(broker, topics::point(device.name, point.name));
        }
    }
    return "";
}

/// Of those with the JSON topics, the first that takes commands, or else the first. Null if there is none.
const MqttSettings* broker_for_commands(const Settings& settings) {
    const MqttSettings* found = nullptr;
    for (const MqttSettings& broker : settings.brokers) {
        if (!broker.sparkplug && (found == nullptr || (broker.commands && !found->commands))) {
            found = &broker;
        }
    }
    return found;
}

/// Where to find a point or a command, and who may write it.
Json places_of(const Settings& settings, const DeviceSettings& device, PointId id) {
    const Point& point = device.profile->points[id];
    const bool is_writable = point.access == Access::write || point.access == Access::command;
    const MqttSettings* broker = broker_for_commands(settings);
    const bool takes_commands = broker != nullptr && broker->commands;
    const bool is_allowed =
        device.writes && device.writes->allow.contains(id) && device.writes->allow.at(id).admits(Via::mqtt);
    const std::string set_topic = is_writable && broker != nullptr
                                      ? topics::with_prefix(*broker, topics::command(device.name, point.name))
                                      : "";
    return {{"mnemonic", point.mnemonic},
            {"address", to_string(point.place)},
            {"instrument_address", to_string(point.address)},
            {"alias", point.alias ? to_string(*point.alias) : ""},
            {"type", point.is_bit() ? "bit" : to_string(point.decimals_as_word ? Type::int16 : point.type)},
            {"width", point.is_bit() ? 1 : point.places()},
            {"float_address", json_or_null(float_address(point))},
            {"set_topic", set_topic},
            {"is_set_allowed", is_allowed && takes_commands}};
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
                            {"is_load_known", found != loads->end()},
                            {"load", has_a_load ? Json::parse(load_json(*found->second)) : Json()}});
    }
    return furnaces;
}

} // namespace

std::string overview_json(const Sources& sources) {
    const auto alarms = sources.plant->furnaces->alarms.get();
    Json devices = Json::array();
    for (const DeviceSettings* device : sources.settings.devices()) {
        devices.push_back(card_of(sources, *device, *sources.cache.get(device->id), *alarms));
    }
    return dump({{"name", sources.settings.name},
                 {"ts", iso_time(system_clock().wall())},
                 {"stuck_line", stuck_line(*sources.plant).value_or("")},
                 {"journal_fault", sources.board.journal_fault()},
                 {"alarms", json_of(*alarms)},
                 {"troubles", troubles_json(sources)},
                 {"furnaces", furnaces_json(sources)},
                 {"devices", devices}});
}

std::string device_json(const Sources& sources, const DeviceSettings& device) {
    const auto snapshot = sources.cache.get(device.id);
    Json card = card_of(sources, device, *snapshot, *sources.plant->furnaces->alarms.get());
    card["unit_id"] = device.unit_id;
    if (const auto probe = device.profile->driver->probe()) {
        card["probe"] = describe(*snapshot, device.profile->at_address(probe->resistance).value());
        card["probe_levels"] = {{"warning", device.probe_warning}, {"alarm", device.probe_alarm}};
    }
    Json points = Json::array();
    Json commands = Json::array();
    const std::vector<bool> is_main = main_values(*snapshot);
    for (PointId id = 0; id < snapshot->readings.size(); ++id) {
        const Point& point = device.profile->points[id];
        if (point.access == Access::command) {
            Json& entry = commands.emplace_back(Json{{"name", point.name}, {"label", point.label_or_name()}});
            entry.update(places_of(sources.settings, device, id));
        } else if (point.has_value()) {
            Json& entry = points.emplace_back(describe(*snapshot, id));
            entry.update(places_of(sources.settings, device, id));
            entry["topic"] = topic_of(sources.settings, device, point, is_main[id]);
            entry["has_trend"] = has_trend(point);
        }
    }
    card["points"] = std::move(points);
    card["commands"] = std::move(commands);
    return dump(card);
}

} // namespace fg::web
