#include "mqtt/reasons.hpp"

#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

/// No record or batch comes near this.
constexpr std::size_t ample_packet_size = 1'000'000;

} // namespace

std::string refusal_in_words(const Packet& connack) {
    switch (connack.code) {
    case 1:
    case 0x84: return R"(it does not speak this MQTT version; try the other "protocol")";
    case 2:
    case 0x85: return "it refuses the client id";
    case 4:
    case 0x86: return "it refuses the login: wrong user name or password";
    case 5:
    case code::not_authorised: return "it refuses the login: not authorised; check the user name and password";
    default: return "it refuses the connection: " + reason_in_words(connack);
    }
}

std::string reason_in_words(const Packet& packet) {
    static const std::map<int, const char*> reasons{
        {0x00, "a normal disconnection"},
        {code::unavailable_under_311, "it is not available"},
        {code::not_authorised, "not authorised"},
        {code::unavailable, "it is not available"},
        {code::busy, "it is busy"},
        {0x8A, "the client is banned"},
        {0x8B, "it is shutting down"},
        {0x8D, "the keep-alive has timed out"},
        {0x8E, "another client has the same id"},
        {code::no_such_topic, "it takes no such topic"},
        {0x93, "too many messages in flight"},
        {code::too_large, R"(a packet was too large; see "max_packet_size")"},
        {code::rate_too_high, "the message rate is too high"},
        {code::quota_exceeded, "a quota is exceeded"},
        {0x98, "an administrator's action, such as disabling the login"},
        {code::no_retain, "it has no retained messages"},
        {code::no_such_qos, "it does not offer this QoS"},
        {0x9C, R"(it asks for another server to be used for now; see "url")"},
        {0x9D, R"(it has moved; see "url")"},
        {0x9F, "too many connections are made"},
        {0xA0, "the longest connection time is over"},
        {0xA2, "it has no wildcards"}};
    const auto known = reasons.find(packet.code);
    return fmt::format("{} (code {}{})", known == reasons.end() ? "see its log" : known->second, packet.code,
                       packet.reason.empty() ? "" : ", \"" + packet.reason + "\"");
}

BrokerConditions limits_in_words(const Terms& terms, const MqttSettings& settings) {
    BrokerConditions limits;
    if (!terms.limits.retain) {
        limits[BrokerCondition::no_retain] =
            "it has no retained messages, so a new subscriber waits up to 10 minutes for a value that does not "
            "change, and cannot tell that the gateway is offline";
    }
    if (terms.limits.max_qos == 0) {
        limits[BrokerCondition::qos0_only] =
            "it takes QoS 0 only, so a record that it drops or refuses is lost to it unnoticed";
    }
    if (terms.limits.max_packet_size < ample_packet_size) {
        limits[BrokerCondition::packet_size] =
            fmt::format("its packet size is at most {} bytes, so longer samples go in parts, and longer texts are "
                        "shortened",
                        terms.limits.max_packet_size);
    }
    if (terms.keep_alive && *terms.keep_alive > 0s &&
        *terms.keep_alive != std::chrono::ceil<std::chrono::seconds>(settings.keep_alive)) {
        limits[BrokerCondition::keep_alive] =
            fmt::format("it sets the keep-alive to {}, in place of {}", duration_text(*terms.keep_alive),
                        duration_text(settings.keep_alive));
    }
    return limits;
}

} // namespace fg::mqtt
