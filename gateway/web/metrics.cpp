#include "web/sources.hpp"

#include <algorithm>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

namespace fg::web {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

class Metrics {
public:
    /// A name that ends in `_total` is a counter.
    void add(const std::string& name, const char* help, Labels labels, double value) {
        prometheus::MetricFamily& family = families_[name];
        family.name = "furnace_" + name;
        family.help = help;
        family.type = name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
        prometheus::ClientMetric& metric = family.metric.emplace_back();
        metric.label = std::move(labels);
        metric.counter.value = value;
        metric.gauge.value = value;
    }

    /// Turns what has been added into text, which takes a fraction of the memory.
    void flush() {
        for (auto& [name, family] : families_) {
            const std::string lines = prometheus::TextSerializer().Serialize({std::move(family)});
            std::string& text = texts_[name];
            // The two lines of help and type stand only once.
            text.append(lines, text.empty() ? 0 : lines.find('\n', lines.find('\n') + 1) + 1);
        }
        families_.clear();
    }

    [[nodiscard]] std::string take_text() {
        flush();
        std::size_t size = 0;
        for (const auto& [name, text] : texts_) {
            size += text.size();
        }
        std::string all;
        all.reserve(size);
        while (!texts_.empty()) {
            all += texts_.begin()->second;
            texts_.erase(texts_.begin());
        }
        return all;
    }

private:
    std::map<std::string, prometheus::MetricFamily> families_;
    std::map<std::string, std::string> texts_;
};

void add_points(Metrics& metrics, const DeviceSettings& device, const Snapshot& snapshot) {
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Point& point = device.profile->points[id];
        const Reading& reading = snapshot.readings[id];
        if (!point.has_value() || point.poll_class == PollClass::setting) {
            continue;
        }
        metrics.add("quality", "0 good, 1 uncertain, 2 bad.", {{"device", device.name}, {"point", point.name}},
                    static_cast<double>(reading.quality));
        if (reading.number) {
            metrics.add("value", "A point's value. It is absent while it is bad or off.",
                        {{"device", device.name}, {"point", point.name}, {"unit", std::string(reading.unit)}},
                        *reading.number);
        }
    }
}

void add_device(Metrics& metrics, const Sources& sources, const LineSettings& line, const DeviceSettings& device) {
    const auto snapshot = sources.cache.get(device.id);
    const Labels whose{{"line", line.name}, {"device", device.name}};
    const auto with = [&](const char* name, std::string_view value) {
        Labels labels = whose;
        labels.push_back({name, std::string(value)});
        return labels;
    };
    add_points(metrics, device, *snapshot);
    if (!device.label.empty()) {
        metrics.add("device_info", "1, with the device's label.", with("label", device.label), 1);
    }
    metrics.add("device_state", "0 offline, 1 online, 2 configuration, 3 error, 4 wrong instrument.", whose,
                static_cast<double>(snapshot->state));
    if (snapshot->round_time > 0s) {
        metrics.add("round_seconds", "The mean time between two readings of the live values.", whose,
                    seconds(snapshot->round_time));
        metrics.add("reply_seconds", "The mean time that the device takes to start a reply.", whose,
                    seconds(snapshot->reply_time));
    }
    metrics.add("line_busy_seconds_total", "The line's time spent on the device.", whose,
                seconds(snapshot->traffic.time));
    for (const auto& [outcome, name] : names_of(ExchangeOutcome{})) {
        metrics.add("exchanges_total", "Modbus transactions on the line, by outcome.", with("outcome", name),
                    static_cast<double>(snapshot->traffic.count(outcome)));
    }
    auto counts = sources.plant->write_results.at(device.id)->counts();
    for (const auto& [result, name] : names_of(Result{})) {
        metrics.add("writes_total", "Writes, by result.", with("result", name),
                    static_cast<double>(counts[result]));
    }
}

void add_alarms(Metrics& metrics, const AlarmList& list) {
    const auto labels_of = [](const AlarmName& alarm) {
        return Labels{{"furnace", alarm.furnace},
                      {"device", alarm.device},
                      {"alarm", alarm.name},
                      {"level", std::string(to_string(alarm.level))}};
    };
    std::set<AlarmName> standing;
    for (const Alarm& alarm : list.standing) {
        standing.insert(alarm.which);
        Labels labels = labels_of(alarm.which);
        labels.push_back({"label", alarm.label});
        metrics.add("alarm_info", "1, with the label of an active alarm.", std::move(labels), 1);
        metrics.flush();
    }
    std::string device;
    for (const AlarmName& alarm : *list.possible) {
        if (alarm.device != device) {
            device = alarm.device;
            metrics.flush();
        }
        metrics.add("alarm_active", "1 while this alarm is active.", labels_of(alarm),
                    standing.contains(alarm) ? 1 : 0);
    }
}

void add_journal(Metrics& metrics, const std::vector<JournalFault>& faults) {
    metrics.add("journal_writable", "1 while the journal can be written.", {},
                std::ranges::none_of(faults, &JournalFault::stops_saving) ? 1 : 0);
    for (const auto& [kind, name] : names_of(JournalFault::Kind{})) {
        metrics.add("journal_fault", "1 while the status names this fault of the journal.",
                    {{"kind", std::string(name)}},
                    std::ranges::count(faults, kind, &JournalFault::kind) > 0 ? 1 : 0);
    }
}

void add_brokers(Metrics& metrics, const Sources& sources) {
    bool all_connected = true;
    std::int64_t largest_backlog = 0;
    for (const MqttSettings& broker : sources.settings.brokers) {
        const BrokerStatus status = sources.board.broker(broker.name);
        const Labels labels{{"broker", broker.name}};
        metrics.add("broker_connected", "1 while there is a connection to this broker.", labels,
                    status.fault.empty() ? 1 : 0);
        metrics.add("broker_backlog_records", "Samples and events that this broker has not acknowledged.", labels,
                    static_cast<double>(status.backlog));
        metrics.add("broker_bytes_total", "Bytes of MQTT packets to and from this broker.", labels,
                    static_cast<double>(status.bytes));
        for (const auto& [kind, name] : names_of(BrokerCondition{})) {
            metrics.add("broker_condition", "1 while the broker has this limit or trouble.",
                        {{"broker", broker.name}, {"kind", std::string(name)}},
                        status.conditions.contains(kind) ? 1 : 0);
        }
        all_connected = all_connected && status.fault.empty();
        largest_backlog = std::max(largest_backlog, status.backlog);
    }
    metrics.add("mqtt_connected", "1 while there is a connection to every broker.", {}, all_connected ? 1 : 0);
    metrics.add("backlog_records", "The largest of the brokers' backlogs.", {},
                static_cast<double>(largest_backlog));
}

} // namespace

std::string metrics_text(const Sources& sources) {
    Metrics metrics;
    for (const LineSettings& line : sources.settings.lines) {
        for (const DeviceSettings& device : line.devices) {
            add_device(metrics, sources, line, device);
            metrics.flush();
        }
    }
    add_alarms(metrics, *sources.plant->furnaces->alarms.get());
    metrics.add("modbus_clients", "Open Modbus TCP connections.", {},
                static_cast<double>(sources.scada_clients().size()));
    add_journal(metrics, sources.board.journal_faults());
    if (!sources.settings.brokers.empty()) {
        add_brokers(metrics, sources);
    }
    return metrics.take_text();
}

} // namespace fg::web
