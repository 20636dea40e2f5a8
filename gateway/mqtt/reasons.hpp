#pragma once

#include "mqtt/packet_reader.hpp"
#include "status/broker_status.hpp"

/// What a broker's codes and terms mean, in words.
namespace fg::mqtt {

/// The codes that the gateway acts on.
namespace code {
inline constexpr int unavailable_under_311 = 0x03;
inline constexpr int first_refusal = 0x80;
inline constexpr int not_authorised = 0x87;
inline constexpr int unavailable = 0x88;
inline constexpr int busy = 0x89;
inline constexpr int no_such_topic = 0x90;
inline constexpr int too_large = 0x95;
inline constexpr int rate_too_high = 0x96;
inline constexpr int quota_exceeded = 0x97;
inline constexpr int no_retain = 0x9A;
inline constexpr int no_such_qos = 0x9B;
} // namespace code

/// Of a CONNACK, under either protocol.
[[nodiscard]] std::string refusal_in_words(const Packet& connack);
/// Such as "it is busy (code 137)".
[[nodiscard]] std::string reason_in_words(const Packet& packet);
/// Each limit that the gateway has to keep to, with what it costs.
[[nodiscard]] BrokerConditions limits_in_words(const Terms& terms, const MqttSettings& settings);

} // namespace fg::mqtt
