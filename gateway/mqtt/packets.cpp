#include "mqtt/packets.hpp"

namespace fg::mqtt {
namespace {

class Fields {
public:
    void byte(std::uint64_t value) { bytes_.push_back(static_cast<char>(value & 0xFFU)); }
    void two_bytes(std::uint64_t value) {
        byte(value >> 8U);
        byte(value);
    }
    void length(std::size_t value) {
        for (; value >= 0x80; value >>= 7U) {
            byte(value | 0x80U);
        }
        byte(value);
    }
    void rest(std::string_view bytes) { bytes_ += bytes; }
    void text(std::string_view text) {
        two_bytes(text.size());
        rest(text);
    }
    /// The list of properties, which only MQTT 5 has: one of four bytes, or none if its value is 0.
    void properties(MqttProtocol protocol, Property property = {}, std::uint64_t value = 0) {
        if (protocol != MqttProtocol::v5) {
            return;
        }
        length(value == 0 ? 0 : 5);
        if (value != 0) {
            byte(static_cast<unsigned>(property));
            two_bytes(value >> 16U);
            two_bytes(value);
        }
    }

    [[nodiscard]] std::string packet(PacketType type, unsigned flags = 0) const {
        Fields whole;
        whole.byte(static_cast<unsigned>(type) << 4U | flags);
        whole.length(bytes_.size());
        whole.rest(bytes_);
        return std::move(whole.bytes_);
    }

private:
    std::string bytes_;
};

unsigned connect_flags(const MqttSettings& settings, const std::optional<Message>& will) {
    // A session that the broker kept would bring commands from while the gateway was away.
    constexpr unsigned clean_start = 0x02;
    constexpr unsigned has_will = 0x04;
    constexpr unsigned will_is_retained = 0x20;
    constexpr unsigned has_password = 0x40;
    constexpr unsigned has_username = 0x80;
    unsigned flags = clean_start;
    if (will) {
        flags |= has_will | static_cast<unsigned>(will->qos) << 3U | (will->retained ? will_is_retained : 0);
    }
    return flags | (settings.username.empty() ? 0 : has_username) | (settings.password.empty() ? 0 : has_password);
}

} // namespace

std::string connect_packet(const MqttSettings& settings, const std::optional<Message>& will) {
    Fields fields;
    fields.text("MQTT");
    fields.byte(settings.protocol == MqttProtocol::v5 ? 5 : 4);
    fields.byte(connect_flags(settings, will));
    fields.two_bytes(
        static_cast<std::uint64_t>(std::chrono::ceil<std::chrono::seconds>(settings.keep_alive).count()));
    fields.properties(settings.protocol, Property::maximum_packet_size, largest_incoming_packet);
    fields.text(settings.client_id);
    if (will) {
        fields.properties(settings.protocol);
        fields.text(will->topic);
        fields.text(will->payload);
    }
    if (!settings.username.empty()) {
        fields.text(settings.username);
    }
    if (!settings.password.empty()) {
        fields.text(settings.password);
    }
    return fields.packet(PacketType::connect);
}

std::string publish_packet(MqttProtocol protocol, const Message& message, PacketId id) {
    Fields fields;
    fields.text(message.topic);
    if (message.qos > 0) {
        fields.two_bytes(id);
    }
    fields.properties(protocol, Property::message_expiry, static_cast<std::uint64_t>(message.expiry.count()));
    fields.rest(message.payload);
    return fields.packet(PacketType::publish,
                         static_cast<unsigned>(message.qos) << 1U | (message.retained ? 1U : 0U));
}

std::string subscribe_packet(MqttProtocol protocol, const Filter& filter, int qos, PacketId id) {
    constexpr unsigned retain_as_published = 0x08;
    constexpr unsigned send_no_retained = 0x20;
    constexpr unsigned required_flags = 0x02;
    Fields fields;
    fields.two_bytes(id);
    fields.properties(protocol);
    fields.text(filter.topic);
    const unsigned options = retain_as_published | (filter.stored == Filter::Stored::wanted ? 0 : send_no_retained);
    fields.byte(static_cast<unsigned>(qos) | (protocol == MqttProtocol::v5 ? options : 0));
    return fields.packet(PacketType::subscribe, required_flags);
}

std::string puback_packet(PacketId id) {
    Fields fields;
    fields.two_bytes(id);
    return fields.packet(PacketType::puback);
}

std::string ping_packet() {
    return Fields().packet(PacketType::pingreq);
}

std::string disconnect_packet(MqttProtocol protocol, Leaving leaving) {
    constexpr unsigned with_will = 0x04;
    Fields fields;
    if (protocol == MqttProtocol::v5 && leaving == Leaving::with_will) {
        fields.byte(with_will);
        fields.properties(protocol);
    }
    return fields.packet(PacketType::disconnect);
}

} // namespace fg::mqtt
