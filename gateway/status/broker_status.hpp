#pragma once

#include "support/names.hpp"

#include <cstdint>
#include <map>

namespace fg {

/// What keeps a broker from getting all that it is meant to get, or from getting it as it is meant to.
enum class BrokerCondition : std::uint8_t {
    no_retain,
    qos0_only,
    packet_size,
    keep_alive,
    slowed,
    denied,
    too_large,
    unacknowledged,
    no_commands,
    no_host,
};

constexpr auto names_of(BrokerCondition /*tag*/) {
    using enum BrokerCondition;
    return std::to_array<Name<BrokerCondition>>({{no_retain, "no_retain"},
                                                 {qos0_only, "qos0_only"},
                                                 {packet_size, "packet_size"},
                                                 {keep_alive, "keep_alive"},
                                                 {slowed, "slowed"},
                                                 {denied, "denied"},
                                                 {too_large, "too_large"},
                                                 {unacknowledged, "unacknowledged"},
                                                 {no_commands, "no_commands"},
                                                 {no_host, "no_host"}});
}

/// A limit is kept to, and nobody need act on it.
[[nodiscard]] constexpr bool is_limit(BrokerCondition condition) {
    return condition <= BrokerCondition::keep_alive;
}

/// Each in words.
using BrokerConditions = std::map<BrokerCondition, std::string>;

struct BrokerStatus {
    /// Why there is no connection; empty while there is one.
    std::string fault = "not connected yet";
    BrokerConditions conditions;
    /// The records that it has not acknowledged.
    std::int64_t backlog = 0;
    /// Of MQTT packets in both directions, since the gateway started.
    std::uint64_t bytes = 0;
};

} // namespace fg
