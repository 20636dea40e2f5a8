#pragma once

#include "mqtt/packets.hpp"

#include <stdexcept>

namespace fg::mqtt {

class BadPacket : public std::runtime_error {
public:
    BadPacket() : std::runtime_error("what it sends is not MQTT") {}
};

/// What a broker announces in its CONNACK.
struct Terms {
    BrokerLimits limits;
    /// Of publications of QoS 1 that it has not answered.
    std::size_t most_in_flight = 65535;
    /// It overrules the client's.
    std::optional<Duration> keep_alive;
};

/// One of a broker's, with the fields that its type has.
struct Packet {
    PacketType type = PacketType::pingresp;
    PacketId id = 0;
    int code = 0;
    /// The broker's own words for the code.
    std::string reason{};
    Terms terms{};
    Message message{};
};

/// Cuts a broker's bytes into packets. Of one that is too long for any command, it keeps only the start.
class PacketReader {
public:
    explicit PacketReader(MqttProtocol protocol) : protocol_(protocol) {}

    void add(std::string_view bytes);
    /// Throws BadPacket.
    [[nodiscard]] std::optional<Packet> next();

private:
    MqttProtocol protocol_;
    std::string bytes_;
    /// Of `bytes_`.
    std::size_t used_ = 0;
    /// Of what is still to come.
    std::size_t to_skip_ = 0;
};

} // namespace fg::mqtt
