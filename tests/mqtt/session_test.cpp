#include "mqtt/json_dialect.hpp"
#include "mqtt/session.hpp"
#include "rig/journal_rig.hpp"

namespace fg::test {
namespace {

using State = mqtt::Connection::State;

/// What the broker has seen, over all connections, and how it answers.
struct FakeBroker {
    State state = State::up;
    bool refuses_login = false;
    bool acknowledges = true;
    std::string denied_topic;
    /// Messages of QoS 0 that a slow link has not taken yet.
    std::size_t unsent = 0;
    int awaited_points = 0;
    int connections = 0;
    int goodbyes = 0;
    std::optional<mqtt::Message> will;
    std::vector<std::string> filters;
    std::vector<mqtt::Message> messages;
    mqtt::Connection::Hooks hooks;
};

class FakeConnection final : public mqtt::Connection {
public:
    explicit FakeConnection(FakeBroker& broker) : broker_(broker) {}

    [[nodiscard]] State state() const override { return broker_.state; }
    [[nodiscard]] std::string cause() const override { return "it has gone"; }
    [[nodiscard]] bool was_refused() const override { return broker_.refuses_login; }
    void subscribe(const std::string& filter, Done /*done*/) override { broker_.filters.push_back(filter); }
    void disconnect(Instant /*deadline*/) override { ++broker_.goodbyes; }
    [[nodiscard]] std::size_t unfinished(int qos) const override {
        return qos == 0 ? broker_.unsent : unanswered_.size();
    }

    void publish(const mqtt::Message& message, Done done) override {
        broker_.messages.push_back(message);
        if (done) {
            broker_.awaited_points += message.qos == 0 ? 1 : 0;
            unanswered_.emplace_back(message.topic, std::move(done));
        }
    }

    void collect() override {
        while (broker_.acknowledges && !unanswered_.empty()) {
            unanswered_.front().second(unanswered_.front().first != broker_.denied_topic);
            unanswered_.pop_front();
        }
    }

private:
    FakeBroker& broker_;
    std::deque<std::pair<std::string, Done>> unanswered_;
};

struct Publishing : testing::Test, JournalRig {
    Publishing() {
        open();
        dialect.emplace(served, now->board, now->inbox, [] {});
        const auto connect = [this](const MqttSettings& /*settings*/, const std::optional<mqtt::Message>& will,
                                    mqtt::Connection::Hooks hooks) {
            ++broker.connections;
            broker.will = will;
            broker.hooks = std::move(hooks);
            return std::make_unique<FakeConnection>(broker);
        };
        session.emplace(served, *dialect, now->outbox, now->board,
                        mqtt::Session::Environment{
                            connect, clock, [] {},
                            [this](Instant deadline) { clock.time = std::min(deadline, clock.time + 1ms); }});
    }

    void pass(Duration time) {
        for (const Instant end = clock.time + time; clock.time < end; run(50ms)) {
            work();
            std::ignore = session->step();
        }
    }

    /// One field of each message on the topic, as text.
    [[nodiscard]] std::vector<std::string> seen(const std::string& topic, const char* field) const {
        std::vector<std::string> found;
        for (const mqtt::Message& message : broker.messages) {
            if (message.topic == "furnace/test/" + topic) {
                found.push_back(message.payload.empty() ? "cleared"
                                                        : to_string(value_of(Json::parse(message.payload)[field])));
            }
        }
        return found;
    }

    FakeBroker broker;
    std::optional<mqtt::JsonDialect> dialect;
    std::optional<mqtt::Session> session;
};

TEST_F(Publishing, SaysOnlineOnlyAfterEveryPointAndLeavesAWill) {
    pass(1s);
    EXPECT_EQ(broker.messages.back().topic, "furnace/test/status");
    EXPECT_THAT(seen("status", "state"), ElementsAre("online"));
    EXPECT_THAT(seen("furnace/points/carbon_potential", "value"), ElementsAre("0.85"));
    EXPECT_THAT(broker.filters, ElementsAre("furnace/test/+/set/+"));
    EXPECT_EQ(broker.will->payload, R"({"state":"offline"})");
    EXPECT_TRUE(broker.will->retained);
}

TEST_F(Publishing, AsksToBeWokenForPointsOnlyWhileOthersWaitForRoom) {
    broker.unsent = 250;
    std::ignore = session->step();
    EXPECT_EQ(broker.messages.size(), 6U);
    EXPECT_EQ(broker.awaited_points, 6);
    broker.unsent = 0;
    pass(1s);
    EXPECT_THAT(seen("status", "state"), ElementsAre("online"));
    EXPECT_EQ(broker.awaited_points, 6);
}

TEST_F(Publishing, SendsAgainWhatWasNotAcknowledgedAndKeepsFewInFlight) {
    sample(2);
    pass(1s);
    broker.acknowledges = false;
    sample(30);
    pass(1s);
    EXPECT_EQ(seen("furnace/telemetry", "seq").size(), 2U + 16U);
    broker.state = State::down;
    pass(1s);
    EXPECT_EQ(now->board.broker_fault(), "it has gone");
    broker = {};
    pass(10s);
    const auto numbers = seen("furnace/telemetry", "seq");
    ASSERT_EQ(numbers.size(), 30U);
    EXPECT_EQ(numbers.front(), "3");
    EXPECT_EQ(numbers.back(), "32");
    EXPECT_EQ(now->board.backlog(MqttSettings::consumer), 0);
}

TEST_F(Publishing, AsksLessOftenOfABrokerThatRefusesTheLogin) {
    broker.state = State::down;
    pass(1min);
    EXPECT_THAT(broker.connections, testing::AllOf(testing::Ge(15), testing::Le(20)));
    broker = {.state = State::down, .refuses_login = true};
    pass(2min);
    EXPECT_THAT(broker.connections, testing::AllOf(testing::Ge(2), testing::Le(6)));
}

TEST_F(Publishing, KeepsABacklogThatIsDeniedUntilItIsTaken) {
    broker.denied_topic = "furnace/test/furnace/telemetry";
    sample(1);
    pass(20s);
    EXPECT_EQ(now->board.backlog(MqttSettings::consumer), 1);
    broker.denied_topic.clear();
    pass(15s);
    EXPECT_THAT(seen("furnace/telemetry", "seq"), ElementsAre("1", "1"));
    EXPECT_EQ(now->board.backlog(MqttSettings::consumer), 0);
}

TEST_F(Publishing, SendsTheLastResultBeforeItsGoodbye) {
    pass(1s);
    broker.hooks.received({"furnace/test/furnace/set/setpoint", "1.1"});
    session->end_connection(clock.time + 1s);
    EXPECT_THAT(seen("furnace/result", "result"), ElementsAre("not_allowed"));
    EXPECT_EQ(broker.messages.back().payload, R"({"state":"offline"})");
    EXPECT_EQ(broker.goodbyes, 1);
}

TEST_F(Publishing, LeavesItToTheWillIfItsGoodbyeIsNotHeard) {
    pass(1s);
    broker.acknowledges = false;
    const Instant deadline = clock.time + 1s;
    session->end_connection(deadline);
    EXPECT_LE(clock.time, deadline);
    EXPECT_EQ(broker.goodbyes, 0);
}

TEST_F(Publishing, ClearsARenamedDeviceOnTheSameConnection) {
    pass(1s);
    Settings renamed = settings;
    renamed.lines[0].devices[0].name = "oven";
    reload(renamed);
    pass(3s);
    EXPECT_THAT(seen("furnace/points/setpoint", "quality"), ElementsAre("good", "cleared"));
    EXPECT_THAT(seen("oven/status", "state"), ElementsAre("online"));
    EXPECT_EQ(broker.connections, 1);
}

} // namespace
} // namespace fg::test
