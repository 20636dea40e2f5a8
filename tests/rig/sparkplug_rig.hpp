#pragma once

#include "rig/broker_rig.hpp"
#include "support/text.hpp"

#include <protozero/pbf_reader.hpp>

namespace fg::test {

/// The field numbers in this file are the standard's, and not taken from the gateway.
struct HeardMetric {
    std::uint64_t time = 0;
    std::uint32_t type = 0;
    bool is_historical = false;
    /// As text; a whole number as its unsigned field has it.
    std::string value;
};

struct Heard {
    /// As `NBIRTH` or `DDATA/furnace`.
    std::string what;
    std::optional<std::uint64_t> seq{};
    std::map<std::string, HeardMetric> metrics{};
};

inline std::pair<std::string, HeardMetric> hear_metric(protozero::pbf_reader reader) {
    std::string name;
    HeardMetric metric;
    while (reader.next()) {
        switch (reader.tag()) {
        case 1: name = reader.get_string(); break;
        case 3: metric.time = reader.get_uint64(); break;
        case 4: metric.type = reader.get_uint32(); break;
        case 5: metric.is_historical = reader.get_bool(); break;
        case 7: metric.value = reader.get_bool() ? "null" : ""; break;
        case 10:
        case 11:
        case 14: metric.value = std::to_string(reader.get_uint64()); break;
        case 13: metric.value = fmt::format("{}", reader.get_double()); break;
        case 15: metric.value = reader.get_string(); break;
        default: reader.skip();
        }
    }
    return {name, metric};
}

inline Heard hear(const mqtt::Message& message) {
    const std::vector<std::string> levels = split(message.topic, '/');
    Heard heard{levels.at(2) + (levels.size() > 4 ? "/" + levels[4] : "")};
    for (protozero::pbf_reader reader(message.payload); reader.next();) {
        switch (reader.tag()) {
        case 2: heard.metrics.insert(hear_metric(reader.get_message())); break;
        case 3: heard.seq = reader.get_uint64(); break;
        default: reader.skip();
        }
    }
    return heard;
}

/// The node `test` of the group `g`.
struct SparkplugRig : BrokerRig {
    explicit SparkplugRig(const std::string& keys = "", const std::string& node_keys = "",
                          const std::string& devices = ac20)
        : BrokerRig("sparkplug: {group: g, " + node_keys + "}, " + keys, devices) {}

    /// Those whose `what` begins so.
    [[nodiscard]] std::vector<Heard> heard(const std::string& what = "") const {
        std::vector<Heard> found;
        for (const auto& message : broker.messages) {
            if (Heard each = hear(message); each.what.starts_with(what)) {
                found.push_back(std::move(each));
            }
        }
        return found;
    }

    [[nodiscard]] std::vector<HeardMetric> data(const std::string& device, const std::string& name) const {
        std::vector<HeardMetric> found;
        for (const Heard& each : heard("DDATA/" + device)) {
            if (each.what == "DDATA/" + device && each.metrics.contains(name)) {
                found.push_back(each.metrics.at(name));
            }
        }
        return found;
    }

    [[nodiscard]] std::vector<std::string> live(const std::string& name) const {
        std::vector<std::string> values;
        for (const HeardMetric& metric : data("furnace", name)) {
            if (!metric.is_historical) {
                values.push_back(metric.value);
            }
        }
        return values;
    }

    /// The times of an AC20's samples that have come as history.
    [[nodiscard]] std::vector<std::uint64_t> history(const std::string& device = "furnace") const {
        std::vector<std::uint64_t> times;
        for (const HeardMetric& metric : data(device, "probe_temperature")) {
            if (metric.is_historical) {
                times.push_back(metric.time);
            }
        }
        return times;
    }

    /// Returns its time.
    std::uint64_t sample_once() {
        sample(1);
        return static_cast<std::uint64_t>(journal::milliseconds_of(clock.wall()));
    }

    void ask_for_a_rebirth() {
        broker.deliver("spBv1.0/g/NCMD/test", "\x12\x1A\x0A\x14Node Control/Rebirth\x20\x0B\x70\x01");
    }

    void host_says(bool is_online, int timestamp) {
        broker.deliver("spBv1.0/STATE/scada",
                       fmt::format(R"({{"online":{},"timestamp":{}}})", is_online, timestamp));
    }
};

} // namespace fg::test
