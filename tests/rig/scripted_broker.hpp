#pragma once

#include "mqtt/message.hpp"
#include "support/time.hpp"
#include "uplink/link.hpp"

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace fg::test {

/// An MQTT 5 broker in simulated time. Its bytes are written from the standard, without the gateway's own codec.
struct ScriptedBroker {
    struct Publication : mqtt::Message {
        Instant at;
        std::size_t size = 0;
        /// Empty if it was not answered.
        std::optional<int> code;
    };

    explicit ScriptedBroker(const Clock& time) : clock(time) {}

    [[nodiscard]] std::unique_ptr<uplink::Link> open();
    void deliver(const std::string& topic, const std::string& payload);
    void dismiss(int code);
    void cut() { ++line; }
    /// When its next answer arrives.
    [[nodiscard]] Instant next_answer() const { return answers.empty() ? never : answers.front().first; }

    // How it behaves.
    bool is_reachable = true;
    bool is_silent = false;
    /// From whether the will is retained, and its QoS.
    std::function<int(bool, int)> connack_code = [](bool, int) { return 0; };
    std::string connack_properties;
    /// Nothing, for no answer.
    std::function<std::optional<int>(const mqtt::Message&)> puback_code = [](const mqtt::Message&) { return 0; };
    /// Nothing, to close the connection.
    std::optional<int> suback_code = 1;
    Duration round_trip{};
    Duration time_for_a_byte{};

    // What it has seen, over all connections.
    int connections = 0;
    int goodbyes = 0;
    std::vector<Instant> pings;
    std::optional<mqtt::Message> will;
    std::vector<std::string> filters;
    std::vector<Publication> messages;
    std::size_t most_in_flight = 0;

    // For its link.
    void take_in(std::string_view packet);
    void answer(std::string packet);
    const Clock& clock;
    /// Tells the present connection from earlier ones.
    int line = 0;
    Instant busy_until;
    std::deque<std::pair<Instant, std::string>> answers;
};

} // namespace fg::test
