#include "mqtt/sparkplug/history.hpp"

#include "model/alarm.hpp"
#include "support/log.hpp"

namespace fg::mqtt::sparkplug {
namespace {

Metrics metrics_in(const journal::Sample& sample) {
    Metrics metrics;
    metrics.reserve(sample.values.size());
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
        const journal::Column& column = sample.layout->columns[i];
        metrics.push_back({.name = column.name,
                           .value = sample.values[i].value,
                           .quality = sample.values[i].quality,
                           .unit = column.unit});
    }
    return metrics;
}

/// As the birth declares it. A host knows only the birth's unit, so a number in another is not good.
Metric as_born(Metric metric, const Metric& born, WallTime time) {
    metric.type = born.type;
    metric.time = time;
    if (metric.unit && *metric.unit != born.unit.value_or("")) {
        metric.quality = std::max(metric.quality.value_or(Quality::good), Quality::uncertain);
    }
    if (metric.quality == Quality::good) {
        metric.quality.reset();
    }
    return metric;
}

} // namespace

Rendering History::render(const journal::Parcel& parcel) {
    Rendering rendering;
    for (const journal::Record& record : parcel.records) {
        for (const Past& past : pasts_in(decode_record(record))) {
            const Coverage coverage = parcel.is_recent ? coverage_of(past.device, record.time) : Coverage::missed;
            if (coverage == Coverage::not_yet_known) {
                return {.wait = Rendering::Wait::for_the_changes};
            }
            if (coverage == Coverage::followed) {
                end_with_a_value_.erase(past.device);
            } else if (is_configured(past.device)) {
                add(past, record.time - past.lead, rendering);
            }
        }
    }
    return rendering;
}

Coverage History::coverage_of(const std::string& device, WallTime time) const {
    // By its age, so that a step of the wall clock does not move it.
    const Duration age = encoder_.clock.wall() - time;
    const Instant then = encoder_.clock.now() - age;
    return sequence_.was_alive(device, then) && age >= 0s ? live_.coverage_of(device, then) : Coverage::missed;
}

bool History::is_configured(const std::string& device) {
    const MetricLists lists = live_.lists();
    if (lists.plant.settings.find_device(device) || lists.plant.settings.find_furnace(device)) {
        return true;
    }
    if (gone_.insert(device).second) {
        log::warning(
            "MQTT broker {}: {} has left the configuration and cannot be born, so its records are not sent",
            lists.broker.title(), device);
    }
    return false;
}

void History::add(const Past& past, WallTime time, Rendering& rendering) {
    const bool has_a_value =
        std::ranges::any_of(past.metrics, [](const Metric& metric) { return metric.quality != Quality::bad; });
    const Metrics* born = sequence_.is_alive(past.device) ? live_.metrics_of(past.device) : nullptr;
    if (born == nullptr) {
        // Or a furnace that is shut down for the summer would have a backlog of nothing but nulls.
        if (has_a_value || end_with_a_value_.contains(past.device)) {
            rendering.wait = Rendering::Wait::for_its_device;
        }
        return;
    }
    Metrics metrics;
    for (const Metric& metric : past.metrics) {
        if (const Metric* declared = find_metric(*born, metric.name)) {
            metrics.push_back(as_born(metric, *declared, time));
        }
    }
    std::ranges::move(encoder_.data(past.device, metrics, Tense::historical),
                      std::back_inserter(rendering.messages));
    if (has_a_value) {
        end_with_a_value_.insert(past.device);
    } else {
        end_with_a_value_.erase(past.device);
    }
}

std::vector<History::Past> History::pasts_in(const journal::DecodedRecord& record) const {
    if (const auto* sample = std::get_if<journal::Sample>(&record.content)) {
        return {{record.device, metrics_in(*sample)}};
    }
    const auto& event = std::get<journal::RecordedEvent>(record.content);
    std::vector<Past> pasts;
    for (const auto& past : {of_the_point(record.device, event), of_the_furnace(record.device, event)}) {
        if (past) {
            pasts.push_back(*past);
        }
    }
    return pasts;
}

std::optional<History::Past> History::of_the_point(const std::string& device,
                                                   const journal::RecordedEvent& event) const {
    const DeviceSettings* settings = live_.lists().plant.settings.find_device(device);
    const auto id = settings != nullptr ? settings->profile->find(event.text("point")) : std::nullopt;
    const Value value = event.value("new");
    if (!id || std::holds_alternative<std::monostate>(value)) {
        return std::nullopt;
    }
    const Point& point = settings->profile->points[*id];
    // The samples have the live values. An event has no quality, which a rule might have lowered.
    if (point.poll_class == PollClass::live || !point.quality_rules.empty() || !point.has_value()) {
        return std::nullopt;
    }
    const auto type = from_name<EventType>(event.type);
    const bool is_a_change = type == EventType::keypad_edit || type == EventType::mode ||
                             (type == EventType::alarm && event.text("name") != bad_value_alarm(point));
    const bool is_read_back = type == EventType::write && (event.text("result") == to_string(Result::ok) ||
                                                           event.text("result") == to_string(Result::mismatch));
    if (!is_a_change && !is_read_back) {
        return std::nullopt;
    }
    return Past{device, {{.name = point.name, .value = value, .unit = event.text("unit")}}};
}

std::optional<History::Past> History::of_the_furnace(const std::string& device,
                                                     const journal::RecordedEvent& event) const {
    const auto type = from_name<EventType>(event.type);
    if (type == EventType::load && event.text("new") == "ended") {
        // The next may have started at the same moment, and a historian keeps one value for each time.
        return Past{device, live_.lists().of_load(nullptr), 1ms};
    }
    if (type == EventType::load && event.text("new") == "started") {
        const Load load{.id = event.text("id"),
                        .fields = event.free_fields,
                        .from = parse_iso_time(event.text("from")).value_or(WallTime())};
        return Past{device, live_.lists().of_load(&load)};
    }
    const Value active = event.value("active");
    if (type == EventType::alarm && std::holds_alternative<bool>(active) && !event.text("furnace").empty()) {
        return Past{event.text("furnace"), {{.name = alarm_metric(event.text("name")), .value = active}}};
    }
    return std::nullopt;
}

} // namespace fg::mqtt::sparkplug
