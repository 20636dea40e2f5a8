#include "rig/broker_rig.hpp"

namespace fg::test {
namespace {

struct Publishing : testing::Test, BrokerRig {};

TEST_F(Publishing, SaysOnlineOnlyAfterEveryPointAndLeavesAWill) {
    pass(1s);
    EXPECT_EQ(broker.messages.back().topic, "furnace/test/status");
    EXPECT_EQ(broker.messages.back().payload, R"({"state":"online"})");
    EXPECT_THAT(seen("furnace/points/carbon_potential", "value"), ElementsAre("0.85"));
    EXPECT_THAT(broker.filters, ElementsAre("furnace/test/+/set/+"));
    EXPECT_EQ(broker.will->payload, R"({"state":"offline"})");
    EXPECT_TRUE(broker.will->retained);
}

TEST_F(Publishing, SendsAgainWhatWasNotAcknowledgedAndKeepsFewInFlight) {
    sample(2);
    pass(1s);
    broker.is_silent = true;
    sample(30);
    pass(1s);
    EXPECT_EQ(seen("furnace/telemetry", "seq").size(), 2U + 16U);
    broker.is_reachable = false;
    pass(1s);
    EXPECT_EQ(status().fault, "it has gone");
    broker.is_reachable = true;
    broker.is_silent = false;
    broker.messages.clear();
    pass(10s);
    const auto numbers = seen("furnace/telemetry", "seq");
    ASSERT_EQ(numbers.size(), 30U);
    EXPECT_EQ(numbers.front(), "3");
    EXPECT_EQ(numbers.back(), "32");
    EXPECT_EQ(status().backlog, 0);
}

TEST_F(Publishing, AsksLessOftenOfABrokerThatRefusesTheLogin) {
    broker.is_reachable = false;
    pass(1min);
    EXPECT_THAT(broker.connections, testing::AllOf(testing::Ge(15), testing::Le(20)));
    broker.is_reachable = true;
    broker.connections = 0;
    broker.connack_code = [](bool, int) { return 0x86; };
    pass(2min);
    EXPECT_THAT(broker.connections, testing::AllOf(testing::Ge(2), testing::Le(6)));
    EXPECT_THAT(status().fault, HasSubstr("wrong user name or password"));
}

TEST_F(Publishing, KeepsAskingABrokerThatIsOnlyUnavailable) {
    broker.connack_code = [](bool, int) { return 0x88; };
    pass(2min);
    broker.connack_code = [](bool, int) { return 0; };
    pass(4100ms);
    EXPECT_EQ(status().fault, "");
}

TEST_F(Publishing, SendsTheLastResultBeforeItsGoodbye) {
    pass(1s);
    broker.deliver("furnace/test/furnace/set/setpoint", "1.1");
    session->end_connection(clock.time + 1s);
    EXPECT_THAT(seen("furnace/result", "result"), ElementsAre("not_allowed"));
    EXPECT_EQ(broker.messages.back().payload, R"({"state":"offline"})");
    EXPECT_EQ(broker.goodbyes, 1);
}

TEST_F(Publishing, LeavesItToTheWillIfItsGoodbyeIsNotHeard) {
    pass(1s);
    broker.is_silent = true;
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
    run(3s);
    pass(1s);
    EXPECT_THAT(seen("furnace/points/setpoint", "quality"), ElementsAre("good", "cleared"));
    EXPECT_THAT(seen("oven/status", "state"), ElementsAre("online"));
    EXPECT_EQ(broker.connections, 1);
}

TEST_F(Publishing, EndsAConnectionWhoseAcknowledgementIsWithheldAndGoesOn) {
    broker.puback_code = [this](const mqtt::Message& message) {
        const bool is_withheld = broker.connections == 1 && message.payload.starts_with(R"({"seq":2,)");
        return is_withheld ? std::nullopt : std::optional(0);
    };
    sample(3);
    pass(19s);
    EXPECT_EQ(broker.connections, 1);
    pass(3s);
    EXPECT_EQ(broker.connections, 2);
    EXPECT_THAT(seen("furnace/telemetry", "seq"), ElementsAre("1", "3", "2"));
    EXPECT_THAT(condition(BrokerCondition::unacknowledged), HasSubstr("furnace/test/furnace/telemetry"));
    EXPECT_EQ(status().conditions.size(), 1U);
    EXPECT_EQ(status().backlog, 0);
    pass(5min);
    EXPECT_THAT(status().conditions, IsEmpty());
}

TEST_F(Publishing, TellsALoneWithheldAcknowledgementFromALinkThatIsDead) {
    pass(1s);
    broker.is_silent = true;
    sample(1);
    pass(30s);
    EXPECT_THAT(status().fault, HasSubstr("the connection was lost: it does not answer"));
    EXPECT_THAT(status().conditions, IsEmpty());
    broker.is_silent = false;
    broker.puback_code = [](const mqtt::Message& message) {
        return message.topic.ends_with("telemetry") ? std::nullopt : std::optional(0);
    };
    pass(50s);
    EXPECT_THAT(condition(BrokerCondition::unacknowledged), HasSubstr("telemetry"));
}

TEST_F(Publishing, GoesOnWithoutASubscriptionThatCostsItsConnection) {
    broker.suback_code.reset();
    sample(1);
    pass(1min);
    EXPECT_EQ(broker.connections, 4);
    EXPECT_THAT(seen("furnace/telemetry", "seq"), ElementsAre("1"));
    EXPECT_THAT(condition(BrokerCondition::no_commands), HasSubstr("closes the connection"));
    broker.suback_code = 1;
    pass(10min);
    EXPECT_THAT(status().conditions, IsEmpty());
}

TEST_F(Publishing, KeepsAResultQuickOnANarrowLinkWithABacklog) {
    broker.time_for_a_byte = 125us;
    sample(600);
    pass(30s);
    const Instant asked = clock.time;
    broker.deliver("furnace/test/furnace/set/setpoint", "1");
    pass(5s);
    const auto result = std::ranges::find(broker.messages, "furnace/test/furnace/result", &mqtt::Message::topic);
    ASSERT_NE(result, broker.messages.end());
    EXPECT_LT(result->at - asked, 1s);
    EXPECT_GT(status().backlog, 0);
    EXPECT_EQ(broker.connections, 1);
}

TEST(Result, DoesNotWaitForEveryPointOnANarrowLink) {
    BrokerRig rig("commands: true", std::string(both) + ", {name: third, profile: ac20, address: 9}");
    rig.broker.time_for_a_byte = 250us;
    rig.pass(200ms);
    rig.broker.deliver("furnace/test/furnace/set/setpoint", "1.1");
    rig.pass(60s);
    const auto& messages = rig.broker.messages;
    const auto result = std::ranges::find(messages, "furnace/test/furnace/result", &mqtt::Message::topic);
    ASSERT_NE(result, messages.end());
    const auto is_a_first_value = [&](const auto& message) {
        return message.topic.find("/points/") != std::string::npos &&
               std::ranges::find(messages.begin(), result, message.topic, &mqtt::Message::topic) == result;
    };
    EXPECT_TRUE(std::any_of(result, messages.end(), is_a_first_value));
}

TEST(Subscribing, IsLeftOutWithoutCommands) {
    BrokerRig rig("commands: false");
    rig.broker.suback_code.reset();
    rig.pass(5s);
    EXPECT_THAT(rig.broker.filters, IsEmpty());
    EXPECT_THAT(rig.seen("status", "state"), ElementsAre("online"));
}

} // namespace
} // namespace fg::test
