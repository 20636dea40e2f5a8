#include "model/broker_settings.hpp"

#include <fmt/core.h>

namespace fg {

std::string Route::url() const {
    return fmt::format("{}{}://{}{}", websocket_path.empty() ? "mqtt" : "ws", tls ? "s" : "", to_string(broker),
                       websocket_path.substr(0, websocket_path.find('?')));
}

bool PointChoice::includes(const std::string& device, const std::string& point, bool is_main) const {
    switch (kind) {
    case Kind::all: return true;
    case Kind::main: return is_main;
    case Kind::listed: break;
    }
    return listed.contains(point) || listed.contains(device + "/" + point);
}

BrokerLimits BrokerLimits::within(const BrokerLimits& other) const {
    return {retain && other.retain, std::min(max_qos, other.max_qos),
            std::min(max_packet_size, other.max_packet_size)};
}

std::string MqttSettings::destination() const {
    return sparkplug ? fmt::format("{} {}/{}", to_string(route.broker), sparkplug->group, sparkplug->node)
                     : fmt::format("{}/{}", to_string(route.broker), topic_prefix);
}

double MqttSettings::deadband_of(const std::string& device, const std::string& point) const {
    if (deadband.empty()) {
        return 0;
    }
    for (const std::string& key : {fmt::format("{}/{}", device, point), point}) {
        if (const auto found = deadband.find(key); found != deadband.end()) {
            return found->second;
        }
    }
    return 0;
}

bool MqttSettings::has_connection_of(const MqttSettings& other) const {
    const auto connection = [](const MqttSettings& mqtt) {
        return std::tie(mqtt.route, mqtt.username, mqtt.password, mqtt.client_id, mqtt.topic_prefix, mqtt.protocol,
                        mqtt.keep_alive, mqtt.limits);
    };
    const auto host = [](const MqttSettings& mqtt) { return mqtt.sparkplug ? mqtt.sparkplug->primary_host : ""; };
    return connection(*this) == connection(other) && destination() == other.destination() &&
           host(*this) == host(other);
}

} // namespace fg
