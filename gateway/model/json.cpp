#include "model/json.hpp"

namespace fg {

std::string text_in(const Json& object, const char* key) {
    const auto found = object.find(key);
    return found == object.end() ? "" : to_string(value_of(*found));
}

NamedValues named_values_of(const Json& object) {
    NamedValues values;
    for (const auto& member : object.items()) {
        values.emplace_back(member.key(), value_of(member.value()));
    }
    return values;
}

Json json_of(const NamedValues& values) {
    Json object = Json::object();
    for (const auto& [name, value] : values) {
        object[name] = json_of(value);
    }
    return object;
}

Json json_of(const Alarm& alarm) {
    return {{"name", alarm.which.name},
            {"label", alarm.label},
            {"level", to_string(alarm.which.level)},
            {"device", alarm.which.device},
            {"furnace", alarm.which.furnace.empty() ? Json() : Json(alarm.which.furnace)},
            {"since", iso_time(alarm.since)},
            {"reason", alarm.reason},
            {"current", alarm.is_current}};
}

Json json_of(const AlarmList& list) {
    Json alarms = Json::array();
    for (const Alarm& alarm : list.standing) {
        alarms.push_back(json_of(alarm));
    }
    return alarms;
}

Json json_of(const Point& point, const Reading& reading) {
    // In JSON, "off" is no value; it stands in `text`.
    Json object{{"value", reading.off ? Json() : json_of(reading.value(point))}};
    set_unless_empty(object, "text", reading.text);
    set_unless_empty(object, "unit", reading.unit);
    object["quality"] = to_string(reading.quality);
    set_unless_empty(object, "reason", reading.reason);
    object["ts"] = iso_time(reading.time);
    return object;
}

Json json_of(const Outcome& outcome) {
    const auto* text = std::get_if<std::string>(&outcome.value);
    Json object{{"point", outcome.point},
                {"result", to_string(outcome.result)},
                {"value", text && *text == "off" ? Json() : json_of(outcome.value)}};
    set_unless_empty(object, "text", text ? *text : "");
    object["reason"] = outcome.reason;
    set_unless_empty(object, "note", outcome.note);
    if (outcome.code) {
        object["code"] = *outcome.code;
    }
    return object;
}

Json json_of(const Identity& identity) {
    Json object{{"model", identity.model}};
    set_unless_empty(object, "revision", identity.revision);
    object["addressing"] = to_string(identity.addressing);
    return object;
}

Json state_json(const Snapshot& snapshot) {
    return {{"state", to_string(snapshot.state)}, {"reason", snapshot.reason}};
}

double milliseconds(Duration time) {
    return std::round(seconds(time) * 1e4) / 10;
}

} // namespace fg
