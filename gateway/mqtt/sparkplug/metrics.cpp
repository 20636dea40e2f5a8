#include "mqtt/sparkplug/metrics.hpp"

#include "model/main_values.hpp"
#include "mqtt/drift.hpp"
#include "support/text.hpp"

namespace fg::mqtt::sparkplug {
namespace {

/// It follows from the profile alone, so that a change of the decimals does not change a tag.
DataType type_for(const Point& point) {
    if (point.is_text()) {
        return DataType::string;
    }
    if (point.is_bit() || point.is_button()) {
        return DataType::boolean;
    }
    if (point.keeps_all_digits()) {
        return point.type == Type::uint64 ? DataType::uint64 : DataType::int64;
    }
    const bool is_a_plain_word = point.width() == 1 && !point.decimals.source && point.decimals.otherwise == 0 &&
                                 point.factor == 1 && point.offset == 0;
    return is_a_plain_word && !point.choices.empty() ? DataType::int32 : DataType::float64;
}

Metric metric_of(const Point& point, const Reading& reading) {
    return {point.name,
            type_for(point),
            reading.value(point),
            reading.quality,
            reading.decimals ? std::optional<std::string>(reading.unit) : std::nullopt,
            reading.time};
}

Metric text_metric(std::string name, std::string_view text, std::size_t longest) {
    return {std::move(name), DataType::string, printable(shortened(text, longest))};
}

bool may_be_commanded(const DeviceSettings& device, PointId id) {
    return device.profile->points[id].access == Access::command && device.writes &&
           device.writes->allow.contains(id) && device.writes->allow.at(id).admits(Via::mqtt);
}

void add_alarm_summary(Metrics& metrics, const std::vector<Alarm>& standing, std::size_t longest_text) {
    std::vector<std::string> labels;
    labels.reserve(standing.size());
    for (const Alarm& alarm : standing) {
        labels.push_back(alarm.which.device + ": " + alarm.label);
    }
    metrics.push_back({"alarms", DataType::int32, static_cast<double>(standing.size())});
    metrics.push_back(text_metric("alarm_text", join(labels, " | "), longest_text));
}

/// An alarm that does not stand is only as certain as the values that would raise it.
Quality quality_of_calm(const AlarmRule& rule, const Plant& plant) {
    const auto reading_at = [&](PlantPoint at) { return plant.cache.get(at.device)->readings[at.point]; };
    const Reading reading = reading_at(rule.point);
    const Reading reference = rule.reference ? reading_at(*rule.reference) : reading;
    const bool can_be_compared = reading.number && reference.number && reading.unit == reference.unit;
    return std::max({reading.quality, reference.quality, can_be_compared ? Quality::good : Quality::uncertain});
}

} // namespace

std::string alarm_metric(const std::string& alarm) {
    return "alarm/" + alarm;
}

Metrics MetricLists::of_node(std::uint8_t session_number, const std::string& journal_fault) const {
    Metrics metrics{{session_number_metric, DataType::int64, static_cast<double>(session_number)},
                    {rebirth_metric, DataType::boolean, false},
                    text_metric("journal_fault", journal_fault, longest_text)};
    add_alarm_summary(metrics, plant.furnaces->alarms.get()->standing, longest_text);
    return metrics;
}

Metrics MetricLists::of_device(const DeviceSettings& device, const Snapshot& snapshot) const {
    const std::vector<Point>& points = device.profile->points;
    const std::vector<bool> is_main =
        broker.points.kind == PointChoice::Kind::main ? main_values(snapshot) : std::vector<bool>(points.size());
    Metrics metrics;
    for (PointId id = 0; id < points.size(); ++id) {
        const Point& point = points[id];
        if (!broker.points.includes(device.name, point.name, is_main[id])) {
            continue;
        }
        if (point.has_value()) {
            metrics.push_back(metric_of(point, snapshot.readings[id]));
            if (can_drift(point)) {
                metrics.back().deadband = broker.deadband_of(device.name, point.name);
            }
        } else if (broker.commands && may_be_commanded(device, id)) {
            metrics.push_back({point.name, type_for(point), point.is_button() ? Value(false) : Value()});
        }
    }
    return metrics;
}

Metrics MetricLists::of_furnace(const FurnaceSettings& furnace) const {
    const auto loads = plant.furnaces->loads.get();
    const auto load = loads->find(furnace.name);
    Metrics metrics = of_load(load != loads->end() && load->second ? &*load->second : nullptr);
    for (Metric& metric : metrics) {
        metric.quality = load == loads->end() ? Quality::bad : Quality::good;
    }
    const auto alarms = plant.furnaces->alarms.get();
    std::vector<Alarm> standing;
    std::ranges::copy_if(alarms->standing, std::back_inserter(standing),
                         [&](const Alarm& alarm) { return alarm.which.furnace == furnace.name; });
    add_alarm_summary(metrics, standing, longest_text);
    for (const AlarmRule& rule : furnace.alarms) {
        const auto alarm =
            std::ranges::find(standing, rule.name, [](const Alarm& each) { return each.which.name; });
        const bool stands = alarm != standing.end();
        const Quality if_it_stands = stands && alarm->is_current ? Quality::good : Quality::uncertain;
        metrics.push_back({alarm_metric(rule.name), DataType::boolean, stands,
                           stands ? if_it_stands : quality_of_calm(rule, plant)});
    }
    return metrics;
}

Metrics MetricLists::of_load(const Load* load) const {
    return {{load_metric, DataType::string, load ? load->id : ""},
            {"load_start", DataType::string, load ? iso_time(load->from) : ""},
            text_metric("load_fields", load ? load->fields_in_words() : "", longest_text)};
}

Metrics MetricLists::of_result(const Outcome* outcome) const {
    const std::string reason =
        outcome ? outcome->reason + (outcome->reason.empty() || outcome->note.empty() ? "" : "; ") + outcome->note
                : "";
    return {text_metric("Command/Point", outcome ? outcome->point : "", longest_text),
            text_metric("Command/Reason", reason, longest_text),
            {"Command/Result", DataType::string, std::string(outcome ? to_string(outcome->result) : "")}};
}

} // namespace fg::mqtt::sparkplug
