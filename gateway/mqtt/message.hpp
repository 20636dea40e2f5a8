#pragma once

#include <chrono>
#include <cstdint>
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

/// What a client subscribes to.
struct Filter {
    enum class Stored : std::uint8_t { unwanted, wanted };

    std::string topic;
    /// Whether the broker is to send the retained message that it has.
    Stored stored = Stored::unwanted;
    /// What follows if it is refused.
    std::string loss = "no command will arrive";
};

/// Whether the broker publishes the will though the client has taken its leave. Only MQTT 5 can ask for that.
enum class Leaving : std::uint8_t { without_will, with_will };

/// The most that its packet can take, under either protocol.
[[nodiscard]] inline std::size_t packet_size(const Message& message) {
    // Type and length 5, the topic's length 2, id 2, and the expiry with its list 6.
    constexpr std::size_t overhead = 15;
    return message.topic.size() + message.payload.size() + overhead;
}

} // namespace fg::mqtt
