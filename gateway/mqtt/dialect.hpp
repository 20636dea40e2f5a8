#pragma once

#include "journal/record.hpp"
#include "mqtt/connection.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// What is said to a broker: its topics and payloads. When it is said, and how fast, is up to the `Session`.
class Dialect {
public:
    virtual ~Dialect() = default;

    /// The plant has a broker. This comes first, and again after each reload.
    virtual void follow(std::shared_ptr<const Plant> plant) = 0;
    /// The broker knows nothing, as after a new connection.
    virtual void begin_session() = 0;

    /// Of the gateway. Offline, it is also the will.
    [[nodiscard]] virtual Message status(bool online) const = 0;
    /// At most so many messages of QoS 0 that bring the broker up to date. They then count as published.
    [[nodiscard]] virtual std::vector<Message> changes(Instant now, std::size_t at_most) = 0;
    /// When there may be changes though the cache has none.
    [[nodiscard]] virtual Instant next_due() const = 0;
    [[nodiscard]] virtual Message message_for(const journal::DecodedRecord& record) const = 0;

    /// Retained topics to clear, until so many are unanswered.
    [[nodiscard]] virtual std::vector<std::string> topics_to_clear(std::size_t at_most) = 0;
    virtual void cleared(const std::string& topic) = 0;

    [[nodiscard]] virtual std::string command_filter() const = 0;
    /// Both may be called from any thread.
    virtual void receive(const Message& message) = 0;
    [[nodiscard]] virtual std::optional<Message> next_result() = 0;
};

} // namespace fg::mqtt
