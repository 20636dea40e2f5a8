#pragma once

#include "mqtt/packet_reader.hpp"
#include "uplink/link.hpp"

#include <deque>
#include <functional>
#include <memory>
#include <set>
#include <utility>

namespace fg::mqtt {

/// What the broker has made of a publication or a subscription.
struct Answer {
    enum class Verdict : std::uint8_t { taken, denied, over_quota };

    Verdict verdict = Verdict::taken;
    /// In words. Empty if it was taken, or simply not authorised.
    std::string reason{};
};

/// One connection to a broker, from the attempt to its end. It keeps to the broker's terms, never waits, and ends
/// when an answer does not come. For one thread.
class Connection {
public:
    enum class State : std::uint8_t { connecting, up, down };

    struct Ending {
        enum class Kind : std::uint8_t {
            lost,
            /// As some brokers answer a topic that they deny.
            closed,
            /// A quick retry will not change it.
            refused,
            over_quota,
            /// The broker has answered other things, but not this one.
            unacknowledged,
            /// The gateway has broken a limit that it could not know. `limits` keeps to it.
            new_limit,
        };

        Kind kind = Kind::lost;
        std::string cause;
        BrokerLimits limits{};
        /// Of the publications that are left `unacknowledged`.
        std::set<std::string> topics{};
    };

    /// Never called if the connection ends first.
    using Done = std::function<void(const Answer&)>;
    using Received = std::function<void(const Message&)>;
    /// Called once, as CONNECT is sent.
    using Will = std::function<std::optional<Message>()>;

    /// It keeps to the settings' limits from the start, its will included.
    Connection(std::unique_ptr<uplink::Link> link, MqttSettings settings, Will will, const Clock& clock);

    /// Takes in what has come, and calls each `Done` whose answer is among it.
    void receive(const Received& received);
    /// Call it last, before a wait. It pings if that is due, and returns when to call both again.
    [[nodiscard]] Instant keep_alive();

    [[nodiscard]] State state() const { return state_; }
    /// From CONNECT to CONNACK.
    [[nodiscard]] Duration time_to_accept() const { return time_to_accept_; }
    /// When the latest ping was sent that has been answered.
    [[nodiscard]] Instant confirmed_at() const { return confirmed_at_; }
    [[nodiscard]] const Ending& ending() const { return ending_; }
    /// The broker's, within those of the settings.
    [[nodiscard]] const Terms& terms() const { return terms_; }
    /// Of packets in both directions, since the last call.
    [[nodiscard]] std::uint64_t take_byte_count() { return std::exchange(bytes_, 0); }

    /// How many publications of this QoS can be sent now.
    [[nodiscard]] std::size_t room(int qos) const;
    [[nodiscard]] bool fits(const Message& message) const {
        return packet_size(message) <= terms_.limits.max_packet_size;
    }
    /// It must fit and have room. One that goes at QoS 0 counts as taken once a later ping is answered. Only
    /// one that asks for QoS 0 may lack `done`.
    void publish(Message message, Done done);
    /// Calls it once the broker has answered a ping that follows all that is sent so far.
    void confirm(Done done) { next_ping_.done.push_back(std::move(done)); }
    void subscribe(const Filter& filter, Done done);
    void disconnect(Leaving leaving);

private:
    /// A packet that needs an answer.
    struct Awaited {
        PacketType answer = PacketType::pingresp;
        PacketId id = 0;
        std::string topic{};
        std::vector<Done> done{};
        /// For a ping: the publications of QoS 0 since the last.
        std::size_t publications = 0;
        /// Its own, and those sent since the one before.
        std::size_t bytes = 0;
        Instant sent_at{};
        /// When the answer to a later one came.
        Instant overtaken_at = never;
    };

    void take_in(const Packet& packet, const Received& received);
    void take_connack(const Packet& connack);
    void take_answer(const Packet& packet);
    void dismissed(const Packet& packet, Ending ending);
    void note_closed_link();
    void end(Ending ending);

    void send(const std::string& packet);
    void send_and_await(const std::string& packet, Awaited awaited);
    void ping();
    [[nodiscard]] PacketId next_id();
    [[nodiscard]] Message within_limits(Message message) const;
    [[nodiscard]] Instant ping_due() const;
    [[nodiscard]] Duration time_for_an_answer() const;
    [[nodiscard]] Instant answer_due() const;
    void give_up_waiting();

    std::unique_ptr<uplink::Link> link_;
    const MqttSettings settings_;
    const Will make_will_;
    const Clock& clock_;
    PacketReader reader_;
    State state_ = State::connecting;
    bool has_asked_ = false;
    std::optional<Message> will_;
    bool has_been_up_ = false;
    Duration time_to_accept_{};
    Ending ending_;
    Terms terms_;

    std::deque<Awaited> awaited_;
    /// Since when the first of them has been the first.
    Instant waiting_since_;
    /// What the next ping will stand for.
    Awaited next_ping_;
    /// By QoS, the publications that are neither answered nor followed by an answered ping.
    std::array<std::size_t, 2> in_flight_{};
    std::size_t pings_in_flight_ = 0;
    PacketId last_id_ = 0;
    Instant sent_at_;
    Instant heard_at_;
    Instant confirmed_at_;
    std::size_t bytes_since_awaited_ = 0;
    std::uint64_t bytes_ = 0;
};

} // namespace fg::mqtt
