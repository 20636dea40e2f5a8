#include "model/json.hpp"

namespace fg {
namespace {

/// In JSON, "off" is no value; it stands in `text`.
void set_value(Json& object, const Value& value) {
    const auto* text = std::get_if<std::string>(&value);
    object["value"] = text ? Json() : json_of(value);
    set_unless_empty(object, "text", text ? *text : "");
}

} // namespace

Json json_of(const Point& point, const Reading& reading) {
    Json object;
    set_value(object, reading.value(point));
    set_unless_empty(object, "text", reading.text);
    set_unless_empty(object, "unit", reading.unit);
    object["quality"] = to_string(reading.quality);
    set_unless_empty(object, "reason", reading.reason);
    object["ts"] = iso_time(reading.time);
    return object;
}

Json json_of(const Outcome& outcome) {
    Json object{{"point", outcome.point}, {"result", to_string(outcome.result)}};
    set_value(object, outcome.value);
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
