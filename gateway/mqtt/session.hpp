#pragma once

#include "mqtt/sender.hpp"
#include "mqtt/subscriptions.hpp"
#include "support/fault_log.hpp"
#include "support/latest.hpp"

namespace fg::mqtt {

/// Keeps connecting to one broker, and has a `Sender` use each connection. It follows a reload by itself, and keeps
/// its connection if it can. It has no thread, so it runs in simulated time too.
class Session {
public:
    struct Environment {
        std::function<std::unique_ptr<uplink::Link>(const Route&)> open;
        const Clock& clock;
        /// Called from any thread when there is something to do.
        std::function<void()> wake;
        /// Returns at that time, after `wake`, or when a link has news. Only the end of a connection waits.
        std::function<void(Instant)> wait_until;
    };

    Session(std::string broker, const Latest<const WritablePlant>& served, journal::Outbox& outbox,
            StatusBoard& board, Recorder& recorder, Environment environment);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    /// Does what can be done now, and returns when to call it again.
    [[nodiscard]] Instant step();
    /// Sends the results that wait and says goodbye, as far as that can be done by the deadline.
    void end_connection(Instant deadline);
    /// False while the configuration lacks its broker.
    [[nodiscard]] bool has_a_broker() const { return plant_ != nullptr; }

private:
    void follow_reload();
    void choose_dialect(const MqttSettings& broker);
    void connect();
    void receive();
    void begin_session();
    void note_the_end();
    /// When to try again.
    [[nodiscard]] Duration back_off_after(const Connection::Ending& ending);
    void show_missing_host();
    void say_goodbye(Instant deadline);
    void drop_connection(const std::string& cause);

    const std::string broker_;
    const Latest<const WritablePlant>& served_;
    journal::Outbox& outbox_;
    StatusBoard& board_;
    Recorder& recorder_;
    const Environment environment_;
    const Clock& clock_;
    /// Both are null while the configuration lacks the broker.
    std::shared_ptr<const Plant> plant_;
    const MqttSettings* settings_ = nullptr;

    FaultLog connection_fault_{""};
    Conditions conditions_;
    Subscriptions subscriptions_;
    /// Both are made with the first settings, and anew when those ask for another dialect.
    std::unique_ptr<Dialect> dialect_;
    std::unique_ptr<Sender> sender_;

    /// What the broker has shown by refusing, for the next connection.
    BrokerLimits learned_limits_;
    bool in_session_ = false;
    Instant session_began_;
    Instant retry_at_;
    Duration back_off_{};

    std::unique_ptr<Connection> connection_;
};

} // namespace fg::mqtt
