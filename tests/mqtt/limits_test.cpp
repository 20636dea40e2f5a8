#include "rig/broker_rig.hpp"

namespace fg::test {
namespace {

using namespace std::string_literals;

struct BrokerLimit : testing::Test, BrokerRig {};

std::size_t most_in_one_second(const std::vector<ScriptedBroker::Publication>& messages) {
    std::size_t most = 0;
    for (auto first = messages.begin(); first != messages.end(); ++first) {
        const auto end = std::ranges::lower_bound(messages, first->at + 1s, {}, &ScriptedBroker::Publication::at);
        most = std::max(most, static_cast<std::size_t>(end - first));
    }
    return most;
}

/// Past 100 in a second, each gets this answer.
void impose_quota(BrokerRig& rig, std::optional<int> code) {
    rig.broker.puback_code = [&rig, code](const mqtt::Message&) {
        const auto& messages = rig.broker.messages;
        const bool is_over = messages.size() >= 100 && messages[messages.size() - 100].at > rig.clock.time - 1s;
        return is_over ? code : 0;
    };
}

void expect_all_to_have_arrived(const BrokerRig& rig, int samples) {
    for (const DeviceSettings* device : rig.settings.devices()) {
        for (const Point& point : device->profile->points) {
            EXPECT_EQ(rig.payloads(device->name + "/points/" + point.name).empty(), !point.has_value())
                << point.name;
        }
        EXPECT_THAT(rig.seen(device->name + "/telemetry", "seq"), testing::IsSupersetOf(numbers_to(samples)));
    }
    EXPECT_EQ(rig.payloads("status").back().dump(), R"({"state":"online"})");
    EXPECT_EQ(rig.status().backlog, 0);
}

TEST(MaxRate, HoldsInEverySecondWithStatusAndResultsFirst) {
    for (const std::size_t rate : {5U, 80U, 240U}) {
        BrokerRig rig(fmt::format("commands: true, max_rate: {}", rate), both);
        rig.sample(20);
        rig.pass(700ms);
        const std::size_t before = rig.broker.messages.size();
        rig.broker.deliver("furnace/test/furnace/set/setpoint", "1.1");
        rig.pass(Duration(600s) / rate);
        const auto& messages = rig.broker.messages;
        EXPECT_EQ(messages.at(0).payload, R"({"state":"online","retained":"renewing"})");
        EXPECT_EQ(messages.at(1).topic, "furnace/test/alarms");
        EXPECT_EQ(messages.at(2).topic, "furnace/test/furnace/status");
        EXPECT_EQ(messages.at(3).topic, "furnace/test/quench/status");
        // Only the point that it reports on may come before it.
        EXPECT_THAT((std::vector{messages.at(before).topic, messages.at(before + 1).topic}),
                    Contains("furnace/test/furnace/result"));
        EXPECT_LE(most_in_one_second(messages), rate);
        EXPECT_GE(most_in_one_second(messages), rate * 9 / 10);
        expect_all_to_have_arrived(rig, 20);
    }
}

TEST(Quota, ThatRefusesSlowsItDownUntilAllHasArrived) {
    BrokerRig rig("", both);
    impose_quota(rig, 0x97);
    rig.sample(100);
    rig.pass(15s);
    EXPECT_THAT(rig.condition(BrokerCondition::slowed), HasSubstr("80 publications a second"));
    EXPECT_EQ(rig.broker.connections, 1);
    expect_all_to_have_arrived(rig, 100);
    rig.pass(8min);
    EXPECT_THAT(rig.status().conditions, IsEmpty());
}

TEST(Quota, ThatDropsWithoutAWordSlowsItDownToo) {
    BrokerRig rig("", both);
    impose_quota(rig, std::nullopt);
    rig.sample(100);
    rig.pass(80s);
    EXPECT_THAT(rig.condition(BrokerCondition::slowed), HasSubstr("80 publications a second"));
    expect_all_to_have_arrived(rig, 100);
}

TEST_F(BrokerLimit, OfAQuotaThatEndsTheConnectionSlowsItDown) {
    pass(1s);
    broker.dismiss(0x96);
    broker.messages.clear();
    pass(10s);
    EXPECT_THAT(most_in_one_second(broker.messages), testing::AllOf(testing::Gt(40U), testing::Le(80U)));
}

TEST_F(BrokerLimit, OfNoRetainAndQos0IsLearnedFromTheRefusedWill) {
    broker.connack_properties = "\x25\x00\x24\x00"s;
    broker.connack_code = [](bool is_retained, int qos) {
        const int for_the_qos = qos > 0 ? 0x9B : 0;
        return is_retained ? 0x9A : for_the_qos;
    };
    sample(300);
    pass(3s);
    EXPECT_EQ(broker.connections, 3);
    EXPECT_THAT(broker.messages, Each(testing::Field(&mqtt::Message::retained, false)));
    EXPECT_THAT(broker.messages, Each(testing::Field(&mqtt::Message::qos, 0)));
    EXPECT_EQ(seen("furnace/telemetry", "seq"), numbers_to(300));
    EXPECT_EQ(status().backlog, 0);
    EXPECT_EQ(status().conditions.size(), 2U);
    pass(10min);
    EXPECT_EQ(payloads("furnace/points/setpoint").size(), 2U);
}

TEST_F(BrokerLimit, OfQos0KeepsARecordUntilALaterPingIsAnswered) {
    broker.connack_properties = "\x24\x00"s;
    pass(1s);
    broker.is_silent = true;
    sample(2);
    pass(1s);
    EXPECT_EQ(status().backlog, 2 + 1) << "the samples and their seal";
    broker.is_silent = false;
    broker.cut();
    pass(2s);
    EXPECT_THAT(seen("furnace/telemetry", "seq"), ElementsAre("1", "2", "1", "2"));
}

TEST_F(BrokerLimit, OfKeepAliveAndOfMessagesInFlightIsKept) {
    broker.connack_properties = "\x13\x00\x03\x21\x00\x05"s;
    broker.round_trip = 50ms;
    sample(50);
    pass(10s);
    EXPECT_EQ(broker.most_in_flight, 5U);
    broker.pings.clear();
    pass(30s);
    EXPECT_GE(broker.pings.size(), 10U);
    EXPECT_THAT(condition(BrokerCondition::keep_alive), HasSubstr("3s, in place of 20s"));
}

TEST_F(BrokerLimit, OfPacketSizeSplitsASampleAndShortensAText) {
    sample(1);
    pass(1s);
    const Json whole = payloads("furnace/telemetry").at(0);
    broker.connack_properties = "\x27\x00\x00\x01\x2C"s;
    broker.cut();
    broker.messages.clear();
    sample(1);
    record_write(std::string(1000, 'x'));
    pass(3s);
    EXPECT_THAT(broker.messages, Each(testing::Field(&ScriptedBroker::Publication::size, testing::Le(300U))));
    Json joined;
    const auto parts = payloads("furnace/telemetry");
    for (const Json& part : parts) {
        EXPECT_EQ(part["seq"], 2);
        EXPECT_EQ(part["parts"], parts.size());
        joined.merge_patch(part);
    }
    EXPECT_EQ(joined["quality"], whole["quality"]);
    EXPECT_EQ(joined["units"], whole["units"]);
    EXPECT_EQ(payloads("furnace/events").at(0)["shortened"], true);
    EXPECT_EQ(status().backlog, 0);
}

TEST_F(BrokerLimit, OfPacketSizeThatNoEventFitsKeepsThatEventAndSaysSo) {
    broker.connack_properties = "\x27\x00\x00\x00\x64"s;
    record_write();
    pass(2s);
    EXPECT_THAT(condition(BrokerCondition::too_large), HasSubstr("the broker takes 100"));
    EXPECT_EQ(status().backlog, 1 + 1) << "the event and its seal";
    broker.connack_properties.clear();
    broker.cut();
    pass(2s);
    EXPECT_EQ(payloads("furnace/events").size(), 1U);
}

TEST(DeniedTopic, HoldsUpOnlyItselfAndCatchesUpInOrder) {
    BrokerRig rig("", both);
    bool denies = true;
    rig.broker.puback_code = [&](const mqtt::Message& message) {
        return denies && message.topic.starts_with("furnace/test/furnace/") ? 0x87 : 0;
    };
    rig.sample(1500);
    rig.pass(5s);
    EXPECT_EQ(rig.seen("quench/telemetry", "seq"), numbers_to(1500));
    EXPECT_EQ(rig.status().backlog, 1500);
    EXPECT_THAT(rig.condition(BrokerCondition::denied), HasSubstr("refuses furnace/test/furnace/telemetry;"));
    denies = false;
    rig.pass(32s);
    EXPECT_EQ(rig.seen("furnace/telemetry", "seq"), numbers_to(1500));
    EXPECT_EQ(rig.seen("quench/telemetry", "seq"), numbers_to(1500));
    EXPECT_EQ(rig.payloads("furnace/points/setpoint").size(), 1U);
    EXPECT_THAT(rig.status().conditions, IsEmpty());
    EXPECT_EQ(rig.status().backlog, 0);
}

TEST(DeniedTopic, OnWhichTheBrokerClosesTheConnectionIsFoundAndLeftOut) {
    BrokerRig rig("commands: true", both);
    bool denies = true;
    rig.broker.round_trip = 20ms;
    rig.broker.puback_code = [&](const mqtt::Message& message) -> std::optional<int> {
        if (denies && message.topic.starts_with("furnace/test/furnace/")) {
            rig.broker.cut();
            return std::nullopt;
        }
        return 0;
    };
    rig.pass(2s);
    rig.sample(600);
    rig.pass(15s);
    const int connections = rig.broker.connections;
    EXPECT_THAT(rig.seen("quench/telemetry", "seq"), testing::IsSupersetOf(numbers_to(600)));
    EXPECT_THAT(rig.condition(BrokerCondition::denied), HasSubstr("furnace/points/+ and 2 more topics: it closes"));
    EXPECT_EQ(rig.status().backlog, 600);
    denies = false;
    rig.pass(11min);
    EXPECT_EQ(rig.broker.connections, connections);
    EXPECT_EQ(rig.seen("furnace/telemetry", "seq"), numbers_to(600));
    EXPECT_THAT(rig.payloads("furnace/points/setpoint"), Not(IsEmpty()));
    EXPECT_THAT(rig.status().conditions, IsEmpty());
}

TEST(DeniedTopic, ThatIsNeverAcknowledgedHoldsUpOnlyItself) {
    BrokerRig rig("keep_alive: 5s", both);
    bool withholds = true;
    rig.broker.puback_code = [&](const mqtt::Message& message) {
        return withholds && message.topic == "furnace/test/furnace/telemetry" ? std::nullopt : std::optional(0);
    };
    rig.sample(300);
    rig.pass(10s);
    EXPECT_THAT(rig.seen("quench/telemetry", "seq"), testing::IsSupersetOf(numbers_to(300)));
    rig.pass(5min);
    EXPECT_EQ(rig.broker.connections, 4);
    EXPECT_THAT(rig.condition(BrokerCondition::denied), HasSubstr("furnace/telemetry: it never acknowledges"));
    EXPECT_EQ(rig.condition(BrokerCondition::slowed), "");
    withholds = false;
    rig.pass(6min);
    EXPECT_EQ(rig.seen("furnace/telemetry", "seq"), numbers_to(300));
}

TEST(DeniedTopic, ThatIsTheStatusIsSentAsSoonAsAReloadLiftsItsBar) {
    BrokerRig rig;
    bool denies = true;
    rig.broker.round_trip = 20ms;
    rig.broker.puback_code = [&](const mqtt::Message& message) -> std::optional<int> {
        if (denies && message.topic == "furnace/test/status") {
            rig.broker.cut();
            return std::nullopt;
        }
        return 0;
    };
    rig.pass(30s);
    EXPECT_THAT(rig.condition(BrokerCondition::denied), HasSubstr("furnace/test/status"));
    denies = false;
    rig.reload(rig.settings);
    rig.pass(1s);
    EXPECT_THAT(rig.seen("status", "state"), ElementsAre("online"));
}

TEST(PoorLink, IsTakenForNoAccessRuleAndCostsNothingOnceItIsSound) {
    for (const Duration life : {25ms, 45ms, 65ms, 85ms, 130ms, 400ms}) {
        BrokerRig rig("commands: true", both);
        rig.broker.round_trip = 20ms;
        rig.sample(50);
        while (rig.broker.connections < 25) {
            const int before = rig.broker.connections;
            while (rig.broker.connections == before) {
                rig.pass(5ms);
            }
            rig.pass(life);
            rig.broker.answers.clear();
            rig.broker.cut();
        }
        rig.broker.filters.clear();
        rig.pass(18s);
        EXPECT_EQ(rig.condition(BrokerCondition::denied) + rig.condition(BrokerCondition::no_commands), "");
        EXPECT_EQ(rig.broker.filters.size(), 1U);
        expect_all_to_have_arrived(rig, 50);
    }
}

TEST(Quota, ThatClosesTheConnectionWithoutAWordIsTakenForNoAccessRule) {
    BrokerRig rig("", both);
    rig.broker.round_trip = 20ms;
    impose_quota(rig, std::nullopt);
    rig.broker.puback_code = [&rig, within_quota = rig.broker.puback_code](const mqtt::Message& message) {
        const auto code = within_quota(message);
        if (!code) {
            rig.broker.cut();
        }
        return code;
    };
    rig.sample(100);
    rig.pass(40s);
    EXPECT_THAT(rig.condition(BrokerCondition::slowed), HasSubstr("80 publications a second"));
    EXPECT_EQ(rig.condition(BrokerCondition::denied), "");
    expect_all_to_have_arrived(rig, 100);
}

TEST_F(BrokerLimit, ThatWasLearnedIsNotCarriedToAnotherAddress) {
    pass(1s);
    broker.dismiss(0x97);
    pass(3s);
    ASSERT_NE(condition(BrokerCondition::slowed), "");
    Settings moved = settings;
    moved.brokers[0].route.broker.host = "other";
    reload(moved);
    pass(1s);
    EXPECT_THAT(status().conditions, IsEmpty());
}

TEST_F(BrokerLimit, OfQos0DoesNotSlowABacklogOnALongLink) {
    broker.connack_properties = "\x24\x00"s;
    broker.round_trip = 300ms;
    broker.time_for_a_byte = 1us;
    sample(2000);
    const Duration time_for_eight_devices_to_record_them = 2000 / 8 * 5s;
    pass(time_for_eight_devices_to_record_them / 50);
    EXPECT_EQ(status().backlog, 0);
}

TEST_F(BrokerLimit, OfALongRoundTripIsMetWithMoreInFlight) {
    broker.round_trip = 300ms;
    sample(2000);
    pass(4s);
    EXPECT_EQ(broker.most_in_flight, 128U);
    pass(3s);
    EXPECT_EQ(status().backlog, 0);
}

} // namespace
} // namespace fg::test
