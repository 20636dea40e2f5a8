#pragma once

#include "mqtt/conditions.hpp"
#include "mqtt/connection.hpp"

namespace fg::mqtt {

/// Asks a broker for the subscriptions, one at a time, so that a refusal or a closed connection has one cause.
/// It goes on without one that it cannot get, and asks again later.
class Subscriptions {
public:
    Subscriptions(Conditions& conditions, const Clock& clock) : conditions_(conditions), clock_(clock) {}

    /// After a reload, which may follow a change of the broker's access rules too.
    void follow(std::vector<Filter> filters);
    void forget_the_broker() { states_.clear(); }
    void begin_session();
    /// True if each is granted, or given up for now.
    [[nodiscard]] bool ask(Connection& connection);
    /// True if the connection has ended instead of an answer.
    [[nodiscard]] bool note_ending(const Connection::Ending& ending);

private:
    enum class Stage : std::uint8_t { wanted, asked, granted };

    struct State {
        Stage stage = Stage::wanted;
        /// Connections in a row that have ended instead of an answer.
        int closings = 0;
        Instant ask_at;
        /// In words, if it has been given up.
        std::string trouble;
    };

    void note_answer(const Filter& filter, const Answer& answer);
    void give_up(State& state, std::string trouble);
    void show();

    Conditions& conditions_;
    const Clock& clock_;
    std::vector<Filter> filters_;
    /// By topic. One that is no longer wanted still holds on its connection.
    std::map<std::string, State> states_;
    Instant session_began_;
};

} // namespace fg::mqtt
