#pragma once

#include "model/snapshot.hpp"
#include "mqtt/sparkplug/wire.hpp"

namespace fg::mqtt::sparkplug {

inline constexpr const char* session_number_metric = "bdSeq";
inline constexpr const char* rebirth_metric = "Node Control/Rebirth";

struct Metric {
    std::string name;
    DataType type = DataType::float64;
    /// It is sent as null unless it suits the type.
    Value value{};
    /// Left out of a message if it is empty, which means good.
    std::optional<Quality> quality{};
    /// Empty while it is not known.
    std::optional<std::string> unit{};
    WallTime time{};
    /// Set if its drift may be held back.
    std::optional<double> deadband{};
};

using Metrics = std::vector<Metric>;

/// Null if there is none.
[[nodiscard]] inline const Metric* find_metric(const Metrics& metrics, std::string_view name) {
    const auto found = std::ranges::find(metrics, name, &Metric::name);
    return found == metrics.end() ? nullptr : &*found;
}

} // namespace fg::mqtt::sparkplug
