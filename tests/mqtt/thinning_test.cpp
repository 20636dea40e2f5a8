#include "model/main_values.hpp"
#include "rig/broker_rig.hpp"

namespace fg::test {
namespace {

std::set<std::string> topics_of(const BrokerRig& rig) {
    std::set<std::string> topics;
    for (const auto& message : rig.broker.messages) {
        topics.insert(message.topic.substr(std::string("furnace/test/").size()));
    }
    return topics;
}

std::vector<std::string> keys_of(const Json& object) {
    std::vector<std::string> keys;
    for (const auto& member : object.items()) {
        keys.push_back(member.key());
    }
    return keys;
}

/// The next sample is the first of a minute.
void go_to_the_end_of_a_minute(BrokerRig& rig) {
    rig.clock.wall_offset += 116s - rig.clock.wall().time_since_epoch() % 1min;
}

TEST(MainPoints, AreWhatTheInstrumentControlsAndFourMore) {
    BrokerRig rig("points: main", both);
    rig.sample(1);
    rig.pass(1s);
    EXPECT_THAT(topics_of(rig),
                ElementsAre("alarms", "events", "furnace/points/carbon_potential", "furnace/points/main_output",
                            "furnace/points/mode", "furnace/points/operative_setpoint",
                            "furnace/points/probe_temperature", "furnace/status", "furnace/telemetry",
                            "quench/points/process_value", "quench/status", "quench/telemetry", "status"));
    const Profile& profile = *rig.snapshot()->profile;
    rig.instrument().set(profile.points[*profile.find("controlled_variable")].address, 1);
    rig.run(2min);
    rig.sample(1);
    rig.pass(1s);
    const auto samples = rig.payloads("furnace/telemetry");
    EXPECT_THAT(keys_of(samples.at(0)["values"]),
                ElementsAre("carbon_potential", "probe_temperature", "main_output", "mode", "operative_setpoint"));
    EXPECT_THAT(keys_of(samples.at(1)["values"]),
                ElementsAre("dew_point", "probe_temperature", "main_output", "mode", "operative_setpoint"));
    EXPECT_THAT(rig.seen("furnace/points/carbon_potential", "quality"), ElementsAre("good", "cleared"));
    EXPECT_THAT(rig.payloads("furnace/points/dew_point"), Not(IsEmpty()));
}

TEST(MainPoints, AreAllThatCanBeControlledUntilTheInstrumentHasTold) {
    const BrokerRig rig;
    Snapshot snapshot = *rig.snapshot();
    const Profile& profile = *snapshot.profile;
    snapshot.readings[*profile.find("controlled_variable")] = {};
    for (const char* point : {"carbon_potential", "dew_point", "probe_mv"}) {
        EXPECT_TRUE(main_values(snapshot)[*profile.find(point)]) << point;
    }
}

TEST(ListedPoints, LeaveADeviceWithoutAnyItsStatusAlone) {
    BrokerRig rig("points: [furnace/probe_mv, integral_time]", both);
    rig.sample(1);
    rig.pass(1s);
    EXPECT_THAT(topics_of(rig),
                ElementsAre("alarms", "events", "furnace/points/integral_time", "furnace/points/probe_mv",
                            "furnace/status", "furnace/telemetry", "quench/status", "status"));
    EXPECT_THAT(keys_of(rig.payloads("furnace/telemetry").at(0)["values"]), ElementsAre("probe_mv"));
    EXPECT_EQ(rig.status().backlog, 0);
}

TEST(OnlyEvents, NeedNoBacklogOfSamplesAndAReconnectSendsOnlyTheStatus) {
    BrokerRig rig("publish: [events]");
    rig.broker.is_reachable = false;
    rig.sample(10);
    rig.record_write();
    EXPECT_EQ(rig.status().backlog, 1 + 1) << "the event and a seal";
    rig.broker.is_reachable = true;
    rig.pass(5min);
    EXPECT_EQ(rig.payloads("furnace/status").size(), 1U);
    rig.broker.messages.clear();
    rig.broker.cut();
    rig.pass(5s);
    EXPECT_THAT(topics_of(rig), ElementsAre("alarms", "furnace/status", "status"));
}

TEST(Deadband, OfOneDeviceGoesBeforeThatOfAll) {
    const MqttSettings broker =
        settings_for(both, "", "mqtt: {url: 'mqtt://b', deadband: {process_value: 1, quench/process_value: 5}}")
            .brokers.at(0);
    EXPECT_EQ(broker.deadband_of("quench", "process_value"), 5);
    EXPECT_EQ(broker.deadband_of("temper", "process_value"), 1);
    EXPECT_EQ(broker.deadband_of("furnace", "probe_mv"), 0);
}

TEST(Batch, HasEverySampleOfItsMinuteAndQualitiesOnlyWhereNotGood) {
    BrokerRig rig("batch: 15s, publish: [telemetry], points: [probe_temperature, mode]");
    rig.pass(1s);
    go_to_the_end_of_a_minute(rig);
    const WallTime first = rig.clock.wall() + 5s;
    rig.sample(2);
    rig.instrument().set(word(125), 30002);
    rig.run(1s);
    rig.clock.wall_offset = rig.clock.wall_offset + (first + 5s - rig.clock.wall());
    rig.sample(1);
    rig.pass(1s);
    EXPECT_THAT(rig.payloads("furnace/telemetry_batch"), IsEmpty());
    EXPECT_EQ(rig.status().backlog, 0);
    rig.pass(5s);
    Json batch = rig.payloads("furnace/telemetry_batch").at(0);
    EXPECT_EQ(batch["ts"], iso_time(first));
    batch.erase("ts");
    batch.erase("epoch");
    EXPECT_EQ(batch.dump(), R"({"seq":1,"count":3,"offsets_ms":[0,5000,10000],)"
                            R"("values":{"probe_temperature":[925,925,null],"mode":[0,0,0]},)"
                            R"("quality":{"probe_temperature":["good","good","bad"]},)"
                            R"("units":{"probe_temperature":"°C"}})");
}

TEST(Batch, ThatIsTooLargeIsHalvedAndOneThatIsOpenSurvivesAKill) {
    BrokerRig rig("batch: 60s, points: main, max_packet_size: 512B");
    go_to_the_end_of_a_minute(rig);
    rig.sample(15);
    rig.pass(1s);
    EXPECT_THAT(rig.seen("furnace/telemetry_batch", "seq"), ElementsAre("1", "7"));
    rig.sample(1);
    rig.session.reset();
    rig.open();
    rig.clock.wall_offset += 1min;
    const auto batches = rig.deliver()[Stream::telemetry];
    ASSERT_EQ(batches.size(), 1U);
    EXPECT_EQ(batches[0]["seq"], 13);
    EXPECT_EQ(batches[0]["count"], 4);
}

} // namespace
} // namespace fg::test
