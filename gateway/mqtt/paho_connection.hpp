#pragma once

#include "mqtt/connection.hpp"

namespace fg::mqtt {

[[nodiscard]] std::unique_ptr<Connection>
connect_with_paho(const MqttSettings& settings, const std::optional<Message>& will, Connection::Hooks hooks);

/// Paho sends even plain MQTT through a web proxy if the environment names one. Call it before any thread runs.
void ignore_web_proxies();

} // namespace fg::mqtt
