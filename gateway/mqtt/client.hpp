#pragma once

#include "mqtt/connection.hpp"
#include "uplink/reactor.hpp"

namespace fg::mqtt {

/// A connection for a caller that can wait.
class PlainClient {
public:
    /// It returns once it is connected or has failed. `between_waits` may throw to end any wait.
    explicit PlainClient(
        const MqttSettings& settings, std::function<void()> between_waits = [] {},
        std::optional<Message> will = std::nullopt);

    [[nodiscard]] const Connection& connection() const { return connection_; }
    // Both give nothing if the connection ends first.
    [[nodiscard]] std::optional<Answer> publish(const Message& message);
    [[nodiscard]] std::optional<Answer>
    subscribe(const Filter& filter, const Connection::Received& received = [](const Message&) {});
    /// Passes on what has come or comes until then.
    void listen_until(Instant end, const Connection::Received& received);
    void leave();

private:
    void
    wait_for(const std::function<bool()>& is_done, const Connection::Received& received = [](const Message&) {});
    [[nodiscard]] std::optional<Answer> answer_to(
        const std::function<void(Connection::Done)>& ask,
        const Connection::Received& received = [](const Message&) {});

    uplink::Reactor reactor_;
    Connection connection_;
    std::function<void()> between_waits_;
};

} // namespace fg::mqtt
