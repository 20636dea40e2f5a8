#pragma once

#include "journal/outbox.hpp"
#include "mqtt/message.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// Whether publications are so few a second that their order matters.
enum class Pacing : std::uint8_t { free, paced };

struct CommandResult {
    Message message;
    /// What it reports on.
    std::string device{};
    std::string point{};
};

/// What is said to a broker: its topics and payloads. When it is said, and how fast, is up to the `Session`.
class Dialect {
public:
    virtual ~Dialect() = default;

    /// The broker is one of the plant's. This comes first, and again after each reload.
    virtual void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) = 0;
    /// The broker knows nothing, as after a new connection. Messages are to keep to its packet size if they can.
    virtual void begin_session(const BrokerLimits& limits) = 0;
    /// The broker may have dropped the present state of this device, or with no name, of any.
    virtual void renew(const std::string& device) = 0;

    /// It is also the will.
    [[nodiscard]] virtual Message farewell() const = 0;
    /// The gateway's, if it is time to say that it is online.
    [[nodiscard]] virtual std::optional<Message> status(Pacing pacing) = 0;
    /// At most so many messages of QoS 0 that bring the broker up to date. They then count as published.
    [[nodiscard]] virtual std::vector<Message> changes(Instant now, std::size_t at_most, Pacing pacing) = 0;
    /// Likewise the one that a result must not overtake.
    [[nodiscard]] virtual std::optional<Message> change_behind(const CommandResult& result, Instant now) = 0;
    /// Whether some device's status is among the changes that are left.
    [[nodiscard]] virtual bool owes_a_status() const = 0;
    /// When there may be changes though the cache has none.
    [[nodiscard]] virtual Instant next_due() const = 0;
    /// None if the broker is to get nothing of it.
    [[nodiscard]] virtual std::vector<Message> messages_for(const journal::Parcel& parcel) = 0;

    /// A name for the topics that a broker's access rules probably treat as they do this one.
    [[nodiscard]] virtual std::string family_of(const std::string& topic) const = 0;

    /// A retained topic to clear. None is given twice in a session, unless it is put back.
    [[nodiscard]] virtual std::optional<std::string> topic_to_clear() = 0;
    virtual void cleared(const std::string& topic) = 0;
    virtual void put_back(const std::string& topic) = 0;

    [[nodiscard]] virtual std::string command_filter() const = 0;
    virtual void receive(const Message& message) = 0;
    [[nodiscard]] virtual std::optional<CommandResult> next_result() = 0;
};

} // namespace fg::mqtt
