#include "mqtt/packet_reader.hpp"

#include "support/text.hpp"

namespace fg::mqtt {
namespace {

/// The longest topic, and more of a payload than any command may have.
constexpr std::size_t longest_body = 2 * std::size_t{largest_incoming_packet} + 16;
constexpr std::size_t longest_length_field = 4;
constexpr std::size_t longest_reason = 200;

/// Every call throws BadPacket past the end.
class Body {
public:
    explicit Body(std::string_view bytes) : rest_(bytes) {}

    [[nodiscard]] bool is_empty() const { return rest_.empty(); }
    [[nodiscard]] std::string_view rest() const { return rest_; }
    std::string_view take(std::size_t count) {
        if (count > rest_.size()) {
            throw BadPacket();
        }
        const std::string_view taken = rest_.substr(0, count);
        rest_.remove_prefix(count);
        return taken;
    }
    std::uint32_t number(std::size_t size) {
        std::uint32_t value = 0;
        for (const char byte : take(size)) {
            value = value << 8U | static_cast<unsigned char>(byte);
        }
        return value;
    }
    std::string_view text() { return take(number(2)); }
    std::uint32_t length() {
        std::uint32_t value = 0;
        for (unsigned place = 0; place < longest_length_field; ++place) {
            const std::uint32_t byte = number(1);
            value |= (byte & 0x7FU) << (7 * place);
            if (byte < 0x80) {
                return value;
            }
        }
        throw BadPacket();
    }

private:
    std::string_view rest_;
};

/// A property's value has no length of its own, so each one that MQTT 5 has must be known.
void skip_property(std::uint32_t id, Body& list) {
    const auto is_among = [id](std::initializer_list<unsigned> ids) { return std::ranges::count(ids, id) > 0; };
    constexpr unsigned subscription_id = 0x0B;
    constexpr unsigned user_property = 0x26;
    if (is_among({0x01, 0x17, 0x19, 0x28, 0x29, 0x2A})) {
        list.take(1);
    } else if (is_among({0x22, 0x23})) {
        list.take(2);
    } else if (is_among({0x02, 0x11, 0x18})) {
        list.take(4);
    } else if (is_among({0x03, 0x08, 0x09, 0x12, 0x15, 0x16, 0x1A, 0x1C})) {
        list.text();
    } else if (id == subscription_id) {
        list.length();
    } else if (id == user_property) {
        list.text();
        list.text();
    } else {
        throw BadPacket();
    }
}

void read_properties(Body& body, Packet& packet) {
    // The list may be left out at the end of a packet.
    Body list(body.is_empty() ? "" : body.take(body.length()));
    Terms& terms = packet.terms;
    while (!list.is_empty()) {
        const std::uint32_t id = list.number(1);
        // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): any byte fits, and others are skipped.
        switch (static_cast<Property>(id)) {
        case Property::server_keep_alive: terms.keep_alive = list.number(2) * 1s; break;
        case Property::reason_string: packet.reason = printable(list.text().substr(0, longest_reason)); break;
        case Property::receive_maximum: terms.most_in_flight = list.number(2); break;
        case Property::maximum_qos: terms.limits.max_qos = list.number(1) == 0 ? 0 : 1; break;
        case Property::retain_available: terms.limits.retain = list.number(1) != 0; break;
        case Property::maximum_packet_size:
            terms.limits.max_packet_size = std::min<std::size_t>(list.number(4), BrokerLimits::any_size);
            break;
        default: skip_property(id, list);
        }
    }
    if (terms.most_in_flight == 0 || terms.limits.max_packet_size == 0) {
        throw BadPacket();
    }
}

void read_publish(unsigned flags, Body& body, MqttProtocol protocol, Packet& packet) {
    Message& message = packet.message;
    message.retained = (flags & 1U) != 0;
    message.qos = static_cast<int>(flags >> 1U & 3U);
    if (message.qos > 1) {
        throw BadPacket();
    }
    message.topic = body.text();
    packet.id = static_cast<PacketId>(message.qos == 0 ? 0 : body.number(2));
    if (protocol == MqttProtocol::v5) {
        read_properties(body, packet);
    }
    message.payload = body.rest();
}

/// Both may be left out if there is nothing to say.
void read_code_and_properties(Body& body, Packet& packet) {
    packet.code = body.is_empty() ? 0 : static_cast<int>(body.number(1));
    read_properties(body, packet);
}

Packet read_packet(unsigned head, Body body, MqttProtocol protocol) {
    Packet packet{static_cast<PacketType>(head >> 4U)};
    switch (packet.type) {
    case PacketType::connack:
        body.take(1);
        packet.code = static_cast<int>(body.number(1));
        read_properties(body, packet);
        break;
    case PacketType::publish: read_publish(head, body, protocol, packet); break;
    case PacketType::puback:
        packet.id = static_cast<PacketId>(body.number(2));
        read_code_and_properties(body, packet);
        break;
    case PacketType::suback:
        packet.id = static_cast<PacketId>(body.number(2));
        if (protocol == MqttProtocol::v5) {
            read_properties(body, packet);
        }
        packet.code = static_cast<int>(body.number(1));
        break;
    case PacketType::disconnect: read_code_and_properties(body, packet); break;
    default: break;
    }
    return packet;
}

bool can_begin_a_packet(unsigned head) {
    using enum PacketType;
    const auto type = static_cast<PacketType>(head >> 4U);
    return type == publish || ((head & 0x0FU) == 0 && (type == connack || type == puback || type == suback ||
                                                       type == pingresp || type == disconnect));
}

} // namespace

void PacketReader::add(std::string_view bytes) {
    const std::size_t skipped = std::min(to_skip_, bytes.size());
    to_skip_ -= skipped;
    bytes_.erase(0, used_);
    used_ = 0;
    bytes_ += bytes.substr(skipped);
}

std::optional<Packet> PacketReader::next() {
    Body stream(std::string_view(bytes_).substr(used_));
    if (stream.is_empty()) {
        return std::nullopt;
    }
    const std::uint32_t head = stream.number(1);
    if (!can_begin_a_packet(head)) {
        throw BadPacket();
    }
    const auto goes_on = [](char byte) { return static_cast<unsigned char>(byte) >= 0x80; };
    if (stream.rest().size() < longest_length_field && std::ranges::all_of(stream.rest(), goes_on)) {
        return std::nullopt;
    }
    const std::size_t length = stream.length();
    const std::size_t present = std::min(length, stream.rest().size());
    if (present < std::min(length, longest_body)) {
        return std::nullopt;
    }
    const Body body(stream.take(present).substr(0, longest_body));
    used_ = bytes_.size() - stream.rest().size();
    to_skip_ = length - present;
    return read_packet(head, body, protocol_);
}

} // namespace fg::mqtt
