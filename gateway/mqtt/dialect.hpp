#pragma once

#include "journal/outbox.hpp"
#include "mqtt/message.hpp"
#include "status/plant.hpp"
#include "status/status_board.hpp"

namespace fg::mqtt {

/// Whether publications are so few a second that their order matters.
enum class Pacing : std::uint8_t { free, paced };

struct CommandResult {
    Message message;
    /// What it reports on.
    std::string device{};
    std::string point{};
};

/// What a dialect makes of a parcel.
struct Rendering {
    enum class Wait : std::uint8_t {
        none,
        /// The next changes will tell whether it is needed.
        for_the_changes,
        /// It cannot be sent yet, and holds its lane up.
        for_its_device,
    };

    /// None if the broker is to get nothing of it.
    std::vector<Message> messages{};
    Wait wait = Wait::none;
};

/// What the messages that have just left mean for the backlog. Each includes the one before.
enum class BacklogRequest : std::uint8_t {
    none,
    /// What waits may now go, and what is rendered may no longer.
    render_again,
    /// The consumer may have missed the last of what was sent.
    replay,
    /// It may have missed the whole session.
    replay_all,
};

/// What is said to a broker: its topics and payloads. When it is said, and how fast, is up to the `Session`.
/// The methods with a body are for what only some dialects have.
class Dialect {
public:
    virtual ~Dialect() = default;

    /// The broker is one of the plant's. This comes first, and again after each reload.
    virtual void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) = 0;
    /// The broker knows nothing, as after a new connection. Messages are to keep to its packet size if they can.
    virtual void begin_session(const BrokerLimits& limits) = 0;
    /// The broker may have dropped the present state of this device, or with no name, of any.
    virtual void renew(const std::string& device) = 0;

    [[nodiscard]] virtual bool can_connect() const { return true; }
    /// For one CONNECT.
    [[nodiscard]] virtual Message new_will() { return farewell(); }
    /// It says what the will would.
    [[nodiscard]] virtual Message farewell() const = 0;
    [[nodiscard]] virtual Leaving leaving() const { return Leaving::without_will; }
    /// The connection is sound, but is to be made anew.
    [[nodiscard]] virtual bool must_reconnect() const { return false; }
    /// In words, if it is silent for want of its consumer.
    [[nodiscard]] virtual std::string missing_host() const { return ""; }

    /// In the order in which they are to be asked for.
    [[nodiscard]] virtual std::vector<Filter> filters() const = 0;
    /// Each has been granted or given up.
    virtual void note_subscribed() {}
    virtual void receive(const Message& message) = 0;

    /// The gateway's, if it is time to say that it is online.
    [[nodiscard]] virtual std::optional<Message> status(Pacing /*pacing*/) { return std::nullopt; }
    /// At most so many messages of QoS 0 that bring the broker up to date. They then count as published.
    [[nodiscard]] virtual std::vector<Message> changes(Instant now, std::size_t at_most, Pacing pacing) = 0;
    /// Whether some device's status is among the changes that are left.
    [[nodiscard]] virtual bool owes_a_status() const = 0;
    /// Likewise, a command's result.
    [[nodiscard]] virtual bool owes_a_result() const { return false; }
    /// When there may be changes though the cache has none.
    [[nodiscard]] virtual Instant next_due() const = 0;

    /// One that has a message of its own.
    [[nodiscard]] virtual std::optional<CommandResult> next_result() { return std::nullopt; }
    /// The change that it must not overtake, which then counts as published.
    [[nodiscard]] virtual std::optional<Message> change_behind(const CommandResult& /*result*/, Instant /*now*/) {
        return std::nullopt;
    }

    /// From when on it takes a parcel. Never, while it has no consumer for one.
    [[nodiscard]] virtual Instant records_due() const { return {}; }
    [[nodiscard]] virtual Rendering render(const journal::Parcel& parcel) = 0;
    [[nodiscard]] virtual BacklogRequest take_backlog_request() { return BacklogRequest::none; }

    /// The last word on each message, which then leaves for certain. False if it must not.
    [[nodiscard]] virtual bool send_off(Message& /*message*/) { return true; }
    /// A name for the topics that a broker's access rules probably treat as they do this one.
    [[nodiscard]] virtual std::string family_of(const std::string& topic) const = 0;

    /// A retained topic to clear. None is given twice in a session, unless it is put back.
    [[nodiscard]] virtual std::optional<std::string> topic_to_clear() { return std::nullopt; }
    virtual void cleared(const std::string& /*topic*/) {}
    virtual void put_back(const std::string& /*topic*/) {}
};

/// What a dialect is made with. All of it outlives the dialect.
struct DialectContext {
    std::string broker;
    const Latest<const WritablePlant>& served;
    const StatusBoard& board;
    Recorder& recorder;
    const Clock& clock;
    /// Tells the session of a new result, from any thread.
    std::function<void()> wake;
};

} // namespace fg::mqtt
