#pragma once

#include "mqtt/session.hpp"
#include "rig/journal_rig.hpp"
#include "rig/scripted_broker.hpp"

namespace fg::test {

/// A session between a real journal and a scripted broker, in simulated time.
struct BrokerRig : JournalRig {
    explicit BrokerRig(const std::string& keys = "commands: true", const std::string& devices = ac20)
        : JournalRig(devices, "{url: 'mqtt://broker', " + keys + "}") {
        open();
        begin_session();
    }

    void begin_session() {
        session.emplace(
            "mqtt", served, now->outbox, now->board, now->inbox,
            mqtt::Session::Environment{
                [this](const Route& /*route*/) { return broker.open(); }, clock, [] {},
                [this](Instant deadline) { clock.time = std::clamp(deadline, clock.time, clock.time + 1ms); }});
    }

    /// The session runs only when it has asked to, or an answer comes, as in its thread.
    void pass(Duration time) {
        const Instant end = clock.time + time;
        while (clock.time < end) {
            if (clock.time >= journal_due) {
                run(1ms);
                work();
                journal_due = clock.time + 100ms;
            }
            const Instant next = session->step();
            clock.time = std::max(clock.time + 1us, std::min({next, broker.next_answer(), journal_due, end}));
        }
    }

    /// Of the messages that the broker took on the topic.
    [[nodiscard]] std::vector<Json> payloads(const std::string& topic) const {
        std::vector<Json> found;
        for (const auto& message : broker.messages) {
            if (message.topic == "furnace/test/" + topic && message.code == 0) {
                found.push_back(message.payload.empty() ? Json() : Json::parse(message.payload));
            }
        }
        return found;
    }

    /// One field of each, as text.
    [[nodiscard]] std::vector<std::string> seen(const std::string& topic, const char* field) const {
        std::vector<std::string> found;
        for (const Json& payload : payloads(topic)) {
            found.push_back(payload.is_null() ? "cleared" : to_string(value_of(payload.value(field, Json()))));
        }
        return found;
    }

    [[nodiscard]] BrokerStatus status() const { return now->board.broker("mqtt"); }
    [[nodiscard]] std::string condition(BrokerCondition kind) const { return status().conditions[kind]; }

    ScriptedBroker broker{clock};
    Instant journal_due;
    std::optional<mqtt::Session> session;
};

/// "1" to the last, as `seen` gives numbers.
inline std::vector<std::string> numbers_to(int last) {
    std::vector<std::string> numbers;
    for (int number = 1; number <= last; ++number) {
        numbers.push_back(std::to_string(number));
    }
    return numbers;
}

} // namespace fg::test
