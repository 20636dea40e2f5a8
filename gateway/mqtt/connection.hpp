#pragma once

#include "model/settings.hpp"

#include <functional>

namespace fg::mqtt {

struct Message {
    std::string topic;
    std::string payload;
    int qos = 0;
    bool retained = false;
    /// Under MQTT 5, the broker forgets it after this; 0 for never.
    std::chrono::seconds expiry{};
};

/// One connection to the broker, from the attempt to its end. It never waits for the network.
class Connection {
public:
    enum class State : std::uint8_t { connecting, up, down };

    struct Hooks {
        /// Something has happened. Called from any thread.
        std::function<void()> wake;
        /// Called from any thread.
        std::function<void(const Message&)> received;
    };

    virtual ~Connection() = default;

    [[nodiscard]] virtual State state() const = 0;
    /// Why it is down, in words.
    [[nodiscard]] virtual std::string cause() const = 0;
    /// It is down because the broker or its certificate said no, which a quick retry will not change.
    [[nodiscard]] virtual bool was_refused() const = 0;

    /// Told whether the broker took it. Never called if the connection ends first.
    using Done = std::function<void(bool taken)>;
    /// Messages that the broker had stored are not wanted.
    virtual void subscribe(const std::string& filter, Done done) = 0;
    /// `done` may be empty, and then the answer to a message of QoS 0 wakes nobody.
    virtual void publish(const Message& message, Done done) = 0;
    /// Runs the `Done` of what has been answered, in the order of sending, on the caller's thread.
    virtual void collect() = 0;
    /// Publishes that have not been collected.
    [[nodiscard]] virtual std::size_t unfinished(int qos) const = 0;
    /// Leaves without causing the will.
    virtual void disconnect(Instant deadline) = 0;
};

/// Begins to connect.
using Connect = std::function<std::unique_ptr<Connection>(
    const MqttSettings& settings, const std::optional<Message>& will, Connection::Hooks hooks)>;

} // namespace fg::mqtt
