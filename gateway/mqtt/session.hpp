#pragma once

#include "journal/outbox.hpp"
#include "mqtt/dialect.hpp"
#include "status/status_board.hpp"
#include "support/fault_log.hpp"
#include "support/latest.hpp"

namespace fg::mqtt {

/// Keeps connecting to one broker, and sends first the present state, then results, and last the journal's backlog.
/// It follows a reload by itself, and keeps its connection if it can. It has no thread, so it runs in simulated
/// time too.
class Session {
public:
    struct Environment {
        Connect connect;
        const Clock& clock;
        /// Called from any thread when there is something to do.
        std::function<void()> wake;
        /// Returns at that time, or after `wake`. Only the end of a connection waits.
        std::function<void(Instant)> wait_until;
    };

    Session(const Latest<const WritablePlant>& served, Dialect& dialect, journal::Outbox& outbox,
            StatusBoard& board, Environment environment);

    /// Does what can be done now, and returns when to call it again.
    [[nodiscard]] Instant step();
    /// Sends the results that wait and says goodbye, as far as that can be done by the deadline.
    void end_connection(Instant deadline);

private:
    void follow_reload();
    /// Both return when there is next something to do.
    [[nodiscard]] Instant keep_connected();
    [[nodiscard]] Instant send();
    void begin_session();
    /// False if there was no room for all.
    [[nodiscard]] bool send_changes(Instant now);
    void send_results();
    void send_backlog();
    [[nodiscard]] std::vector<Message> next_records(std::size_t at_most);
    void clear_leftovers();
    void send_last_results(Instant deadline);

    [[nodiscard]] const MqttSettings& settings() const { return *plant_->settings.mqtt; }

    const Latest<const WritablePlant>& served_;
    Dialect& dialect_;
    journal::Outbox& outbox_;
    StatusBoard& board_;
    const Environment environment_;
    const Clock& clock_;
    /// Null while the configuration has no broker.
    std::shared_ptr<const Plant> plant_;

    FaultLog connection_fault_{"MQTT broker"};
    FaultLog delivery_fault_{"MQTT"};

    bool in_session_ = false;
    Instant session_began_;
    Instant retry_at_;
    Duration back_off_{};
    std::string published_status_;
    Instant status_due_;
    /// Taken from the commands, and not yet acknowledged.
    std::deque<Message> results_;
    std::size_t results_sent_ = 0;
    std::size_t records_sent_ = 0;
    /// Set while the broker refuses the backlog.
    std::optional<Instant> backlog_resumes_;

    std::unique_ptr<Connection> connection_;
};

} // namespace fg::mqtt
