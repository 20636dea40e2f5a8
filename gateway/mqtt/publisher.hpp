#pragma once

#include "cache/outbox.hpp"
#include "cache/status.hpp"
#include "mqtt/commands.hpp"
#include "mqtt/leftovers.hpp"
#include "mqtt/retained_topics.hpp"
#include "support/fault_log.hpp"
#include "support/wakeup.hpp"

#include <thread>

namespace fg::mqtt {

/// The gateway's MQTT client, in a thread of its own. It keeps connecting, and sends first the present state, then
/// results, and last the journal's backlog. It follows a reload by itself, and keeps its connection if it can.
class Publisher {
public:
    Publisher(const Latest<Dispatcher>& dispatcher, Outbox& outbox, StatusBoard& board, Recorder& recorder);
    Publisher(const Publisher&) = delete;
    Publisher& operator=(const Publisher&) = delete;
    ~Publisher() { stop(system_clock().now()); }

    /// Does nothing if it runs already.
    void start();
    void wake() { wakeup_.notify(); }
    /// Sends the results that wait and says goodbye, as far as that can be done by the deadline.
    void stop(Instant deadline);

private:
    void run();
    void follow_reload();
    /// Both return when there is next something to do.
    [[nodiscard]] Instant keep_connected();
    [[nodiscard]] Instant send();
    void begin_session();
    void send_results();
    void send_backlog();
    void clear_leftovers();
    void end_connection(Instant deadline);
    void send_last_results(Instant deadline);
    [[nodiscard]] Message status(bool online) const;
    [[nodiscard]] const MqttSettings& settings() const { return *plant_->settings.mqtt; }

    const Latest<Dispatcher>& dispatcher_;
    Outbox& outbox_;
    StatusBoard& board_;
    Wakeup wakeup_;
    /// Null while the configuration has no broker.
    std::shared_ptr<const Plant> plant_;
    RetainedTopics retained_;
    Leftovers leftovers_;
    Commands commands_;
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
    std::size_t parcels_sent_ = 0;
    /// Set while the broker refuses the backlog.
    std::optional<Instant> backlog_resumes_;

    std::atomic<Instant> stop_by_ = never;
    std::optional<Connection> connection_;
    std::thread thread_;
};

} // namespace fg::mqtt
