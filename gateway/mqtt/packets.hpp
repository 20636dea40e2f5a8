#pragma once

#include "model/broker_settings.hpp"
#include "mqtt/message.hpp"

/// What a client sends, under MQTT 5 and 3.1.1. It needs no QoS 2, and no session that outlasts a connection.
namespace fg::mqtt {

using PacketId = std::uint16_t;

enum class PacketType : std::uint8_t {
    reserved = 0,
    connect = 1,
    connack = 2,
    publish = 3,
    puback = 4,
    subscribe = 8,
    suback = 9,
    pingreq = 12,
    pingresp = 13,
    disconnect = 14,
};

/// Those that the gateway sends or heeds.
enum class Property : std::uint8_t {
    message_expiry = 0x02,
    server_keep_alive = 0x13,
    reason_string = 0x1F,
    receive_maximum = 0x21,
    maximum_qos = 0x24,
    retain_available = 0x25,
    maximum_packet_size = 0x27,
};

/// Under MQTT 5, the broker drops a longer command instead of sending it.
inline constexpr std::uint32_t largest_incoming_packet = 65536;

[[nodiscard]] std::string connect_packet(const MqttSettings& settings, const std::optional<Message>& will);
/// The id counts only for QoS 1.
[[nodiscard]] std::string publish_packet(MqttProtocol protocol, const Message& message, PacketId id);
/// A message that is published as retained is to show that.
[[nodiscard]] std::string subscribe_packet(MqttProtocol protocol, const Filter& filter, int qos, PacketId id);
[[nodiscard]] std::string puback_packet(PacketId id);
[[nodiscard]] std::string ping_packet();
[[nodiscard]] std::string disconnect_packet(MqttProtocol protocol, Leaving leaving);

} // namespace fg::mqtt
