#pragma once

#include "mqtt/sparkplug/metric.hpp"
#include "mqtt/sparkplug/topics.hpp"

namespace fg::mqtt::sparkplug {

enum class Tense : std::uint8_t { present, historical };

/// Makes one node's messages. They lack their seq until they leave.
struct Encoder {
    SparkplugSettings node;
    const Clock& clock;
    std::size_t max_packet_size = BrokerLimits::any_size;

    /// It cannot be split, so it may not fit.
    [[nodiscard]] Message birth(const std::string& device, const Metrics& metrics) const;
    /// As many as the packet size needs.
    [[nodiscard]] std::vector<Message> data(const std::string& device, const Metrics& metrics, Tense tense) const;
    [[nodiscard]] Message death(const std::string& device, const Metrics& metrics = {}) const;
    [[nodiscard]] bool fits(const Message& message) const { return packet_size(message) <= max_packet_size; }
};

/// `packet_size` has room for it, since QoS 0 needs no id and these messages no expiry.
void add_seq(Message& message, std::uint8_t seq);

} // namespace fg::mqtt::sparkplug
