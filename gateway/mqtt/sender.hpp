#pragma once

#include "mqtt/conditions.hpp"
#include "mqtt/connection.hpp"
#include "mqtt/pace.hpp"
#include "mqtt/quarantine.hpp"
#include "mqtt/window.hpp"
#include "mqtt/withheld.hpp"

namespace fg::mqtt {

/// Decides what goes to the broker next, and acts on its answers. First comes the status, then the results, then
/// the present state and the backlog by turns, and last the clearing of old topics. It outlasts connections.
class Sender {
public:
    Sender(Dialect& dialect, journal::Outbox& outbox, Conditions& conditions, const Clock& clock)
        : dialect_(dialect), outbox_(outbox), conditions_(conditions), clock_(clock) {}

    /// After a reload, which may follow a change of the broker's access rules too.
    void follow(const MqttSettings& broker);
    /// What it has learned was of another broker.
    void forget_the_broker();
    /// It sends on this one, which is up, until `end`.
    void begin(Connection& connection);
    void end();
    /// Sends what can go now, and returns when more may.
    [[nodiscard]] Instant send();

    /// Learns from the end of its connection. True if that was a step in a search for topics.
    [[nodiscard]] bool note_ending(const Connection::Ending& ending);
    [[nodiscard]] bool owes_results() const { return !results_.empty() || dialect_.owes_a_result(); }
    /// False if there is no room for it yet.
    [[nodiscard]] bool send_farewell(Connection::Done done);

private:
    struct OwedResult {
        enum class Stage : std::uint8_t { waiting, value_is_sent, sent, answered };

        CommandResult result;
        Stage stage = Stage::waiting;
    };

    /// A parcel on its way.
    struct Delivery {
        journal::Outbox::Ticket ticket = 0;
        std::string device;
        std::deque<Message> unsent;
        std::size_t unanswered = 0;
        /// It has been put back or refused.
        bool is_given_up = false;

        void give_up() {
            is_given_up = true;
            unsent.clear();
        }
    };

    // In sender_verdicts.cpp.
    void note_answer(const std::string& topic, const Answer& answer, Conditions::Refused fate,
                     const std::string& device);
    [[nodiscard]] bool note_closing();
    void note_withholding(const std::set<std::string>& topics);
    /// The broker has shown that it gets too much.
    void slow_down();
    void show_pace();

    /// What has been held back goes again.
    void catch_up();

    void take_results();
    void send_status();
    void send_results();
    // These three are true if they have sent anything.
    [[nodiscard]] bool send_changes();
    [[nodiscard]] bool send_record();
    [[nodiscard]] bool send_clearing();
    /// Makes sure that `delivery_` has something unsent, if the outbox has.
    [[nodiscard]] bool take_parcel();
    void heed_backlog_request();
    void settle(Delivery& delivery, const Answer& answer);
    void hold(journal::Outbox::Ticket ticket);

    [[nodiscard]] std::size_t room(int qos) const;
    [[nodiscard]] bool is_barred(const Message& message) const;
    /// What is too large, barred or held back by the dialect counts as denied.
    void publish(Message message, Connection::Done done = {},
                 Conditions::Refused fate = Conditions::Refused::dropped, const std::string& device = "");

    Dialect& dialect_;
    journal::Outbox& outbox_;
    Conditions& conditions_;
    const Clock& clock_;
    Connection* connection_ = nullptr;
    Instant connected_at_;
    /// On this connection.
    std::size_t publications_ = 0;
    Pace pace_;
    Quarantine quarantine_;
    Withheld withheld_;
    Window window_{0s};

    std::string published_status_;
    Instant status_at_;
    Duration time_to_repeat_status_{};
    /// The status, if it differs, waits for this.
    Instant status_due_ = never;
    /// Taken from the commands, and not yet acknowledged.
    std::deque<std::shared_ptr<OwedResult>> results_;
    std::shared_ptr<Delivery> delivery_;
    /// When what the broker has refused is tried again.
    Instant retry_at_ = never;
    std::size_t clearings_ = 0;
    bool is_the_backlogs_turn_ = false;
};

} // namespace fg::mqtt
