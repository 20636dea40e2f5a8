#pragma once

#include "model/command.hpp"
#include "mqtt/sparkplug/metric.hpp"
#include "status/plant.hpp"

namespace fg::mqtt::sparkplug {

inline constexpr const char* load_metric = "load";

[[nodiscard]] std::string alarm_metric(const std::string& alarm);

/// Lists the metrics of one broker, with their present values. One whose time is not known has none.
struct MetricLists {
    const Plant& plant;
    const MqttSettings& broker;
    /// Free texts lose their middle past this.
    std::size_t longest_text;

    [[nodiscard]] Metrics of_node(std::uint8_t session_number, const std::string& journal_fault) const;
    [[nodiscard]] Metrics of_device(const DeviceSettings& device, const Snapshot& snapshot) const;
    [[nodiscard]] Metrics of_furnace(const FurnaceSettings& furnace) const;
    /// Null, if none runs.
    [[nodiscard]] Metrics of_load(const Load* load) const;
    /// Null, before the first command.
    [[nodiscard]] Metrics of_result(const Outcome* outcome) const;
};

} // namespace fg::mqtt::sparkplug
