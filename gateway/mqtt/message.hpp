#pragma once

#include <chrono>
#include <string>

namespace fg::mqtt {

struct Message {
    std::string topic;
    std::string payload;
    int qos = 0;
    bool retained = false;
    /// Under MQTT 5, the broker forgets it after this; 0 for never.
    std::chrono::seconds expiry{};
};

/// The most that its packet can take, under either protocol.
[[nodiscard]] inline std::size_t packet_size(const Message& message) {
    // Type and length 5, the topic's length 2, id 2, and the expiry with its list 6.
    constexpr std::size_t overhead = 15;
    return message.topic.size() + message.payload.size() + overhead;
}

} // namespace fg::mqtt
