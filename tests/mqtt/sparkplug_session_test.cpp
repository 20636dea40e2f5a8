#include "mqtt/sparkplug/edge_node.hpp"
#include "rig/profile_rig.hpp"
#include "rig/sparkplug_rig.hpp"

namespace fg::test {
namespace {

void expect_no_gap_in_seq(const std::vector<Heard>& heard) {
    std::uint64_t next = 0;
    for (const Heard& each : heard) {
        if (each.what != "NDEATH") {
            next = each.what == "NBIRTH" ? 0 : next;
            ASSERT_EQ(each.seq, next % 256) << each.what;
            ++next;
        }
    }
}

void show_temperature(SparkplugRig& rig, int word_125) {
    rig.instrument().set(word(125), word_125);
    rig.run(2s);
    rig.pass(100ms);
}

std::string full_line() {
    std::string devices;
    for (int address = 1; address <= 32; ++address) {
        devices += fmt::format("{{name: d{0}, profile: ac20, address: {0}}},", address);
    }
    return devices;
}

TEST(SparkplugMaxRate, LetsTheLastDeviceBeBornThoughRebirthsKeepComing) {
    SparkplugRig rig("points: main, max_rate: 2", "", full_line());
    for (int request = 0; request < 8; ++request) {
        rig.pass(5s);
        rig.ask_for_a_rebirth();
    }
    EXPECT_EQ(rig.heard("DBIRTH/d32").size(), 2);
    EXPECT_EQ(rig.heard("NBIRTH").size(), 3);
}

TEST(SparkplugMaxRate, HoldsInEverySecondWithAllBirthsAheadOfTheData) {
    for (const int rate : {2, 80}) {
        SparkplugRig rig(fmt::format("points: main, max_rate: {}", rate), "", full_line());
        rig.sample(8);
        rig.pass(Duration(640s) / rate);
        const auto& messages = rig.broker.messages;
        for (auto i = static_cast<std::size_t>(rate); i < messages.size(); ++i) {
            ASSERT_GE(messages[i].at - messages[i - static_cast<std::size_t>(rate)].at, 1s);
        }
        const std::vector<Heard> heard = rig.heard();
        EXPECT_EQ(heard.at(0).what, "NBIRTH");
        for (std::size_t i = 1; i <= 32; ++i) {
            EXPECT_THAT(heard.at(i).what, testing::StartsWith("DBIRTH/"));
            EXPECT_EQ(rig.history(fmt::format("d{}", i)).size(), 8);
        }
        expect_no_gap_in_seq(heard);
    }
}

TEST(SparkplugBdSeq, RisesWithEachConnectAndWraps) {
    SparkplugRig rig("points: main");
    for (int connection = 0; connection < 258; ++connection) {
        while (rig.broker.messages.empty()) {
            rig.pass(500ms);
        }
        const std::string number = std::to_string(connection % 256);
        ASSERT_EQ(rig.heard().at(0).metrics.at("bdSeq").value, number);
        ASSERT_EQ(hear(*rig.broker.will).metrics.at("bdSeq").value, number);
        rig.broker.dismiss(0x8B);
        rig.pass(1ms);
        rig.broker.messages.clear();
    }
}

TEST(SparkplugReplay, HasWhatWasRecordedInTheWindowAndNothingOlder) {
    SparkplugRig rig("points: main", "replay_window: 1m");
    rig.pass(1s);
    rig.sample_once();
    rig.pass(100s);
    const std::uint64_t recent = rig.sample_once();
    rig.pass(59s);
    EXPECT_THAT(rig.history(), IsEmpty());
    rig.broker.cut();
    rig.pass(10s);
    EXPECT_THAT(rig.history(), ElementsAre(recent));
}

TEST(SparkplugReplay, ReachesBackFromTheBrokersLastAnswer) {
    SparkplugRig rig("points: main, keep_alive: 60s", "replay_window: 5s");
    rig.pass(1s);
    rig.broker.is_silent = true;
    const std::uint64_t unheard = rig.sample_once();
    rig.pass(3min);
    rig.broker.messages.clear();
    rig.broker.is_silent = false;
    rig.pass(30s);
    EXPECT_THAT(rig.history(), ElementsAre(unheard));
}

TEST(SparkplugReplay, GetsOnOverALinkThatNeverHoldsForTheWindow) {
    SparkplugRig rig("points: main, max_rate: 10", "replay_window: 1m");
    rig.sample(300);
    for (int connection = 0; connection < 30; ++connection) {
        rig.pass(12s);
        rig.broker.dismiss(0x8B);
    }
    const auto times = rig.history();
    EXPECT_EQ(std::set(times.begin(), times.end()).size(), 300);
    EXPECT_GE(std::ranges::count(times, times.at(0)), 4);
}

TEST(SparkplugReplay, IsNotUsedUpByABurstOfRebirths) {
    SparkplugRig rig("points: main", "replay_window: 1m");
    rig.pass(1s);
    const std::uint64_t time = rig.sample_once();
    for (int rebirth = 0; rebirth < 10; ++rebirth) {
        rig.broker.messages.clear();
        rig.ask_for_a_rebirth();
        rig.pass(5s);
        EXPECT_THAT(rig.history(), ElementsAre(time));
    }
}

TEST(SparkplugReplay, HasTheWholeOutageIfTheBrokerHadKeptAnUntrueState) {
    SparkplugRig rig("points: main", "primary_host: scada");
    std::vector<std::uint64_t> times{rig.sample_once()};
    for (int connection = 0; connection < 2; ++connection) {
        rig.broker.cut();
        rig.pass(5s);
        rig.host_says(true, 1000);
        rig.pass(1s);
        times.push_back(rig.sample_once());
        rig.pass(5min);
    }
    for (const int timestamp : {2000, 3000}) {
        rig.broker.messages.clear();
        rig.host_says(true, timestamp);
        rig.pass(5min);
        EXPECT_EQ(rig.heard("NBIRTH").size(), 1);
        EXPECT_EQ(rig.history(), std::exchange(times, {}));
    }
}

TEST(SparkplugReplay, OfAnUntrueStateOutlastsTheHostsWillAndAKill) {
    SparkplugRig rig("points: main, max_rate: 1", "primary_host: scada");
    const auto host_is_there = [&](int timestamp, Duration time) {
        rig.pass(5s);
        rig.host_says(true, timestamp);
        rig.pass(time);
    };
    host_is_there(1000, 5s);
    const std::uint64_t unheard = rig.sample_once();
    rig.pass(5min);
    rig.sample_once();
    rig.host_says(false, 2000);
    host_is_there(3000, 500ms);
    EXPECT_THAT(rig.history(), IsEmpty());
    rig.session.reset();
    rig.open();
    rig.begin_session();
    host_is_there(3000, 20s);
    EXPECT_THAT(rig.history(), Contains(unheard));
}

TEST(SparkplugHistory, HasNoSampleWhoseDeviceWaitsOnlyBrieflyForItsTurn) {
    SparkplugRig rig("points: main, max_rate: 2");
    rig.pass(5s);
    for (int value = 600; value < 610; ++value) {
        rig.instrument().set(word(125), value);
        rig.run_until([&] { return rig.number("probe_temperature") == value; });
        rig.sample_once();
        rig.pass(600ms);
    }
    EXPECT_EQ(rig.live("probe_temperature").size(), 10);
    EXPECT_THAT(rig.history(), IsEmpty());
}

TEST(SparkplugReplay, GoesToTheJsonTopicsAfterAReload) {
    SparkplugRig rig("points: main");
    rig.pass(1s);
    rig.sample(3);
    rig.pass(1s);
    Settings json = rig.settings;
    json.brokers = settings_for(ac20, "", "mqtt: {url: 'mqtt://broker'}").brokers;
    rig.reload(json);
    rig.pass(5s);
    EXPECT_THAT(rig.seen("furnace/telemetry", "seq"), testing::IsSupersetOf(numbers_to(3)));
}

TEST(SparkplugHistory, HasTheSamplesOfATimeInWhichLiveDataFellBehind) {
    SparkplugRig rig("points: main");
    rig.pass(1s);
    rig.sample_once();
    rig.pass(1s);
    // The session gets no turn, as when its link has no room.
    rig.instrument().set(word(125), 600);
    rig.run(2s);
    const std::uint64_t overtaken = rig.sample_once();
    show_temperature(rig, 700);
    rig.pass(1s);
    rig.sample_once();
    rig.pass(1s);
    EXPECT_THAT(rig.live("probe_temperature"), ElementsAre("700"));
    EXPECT_THAT(rig.history(), ElementsAre(overtaken));
}

TEST(SparkplugDeadband, HoldsADriftBackForAMinuteButNeverABadValue) {
    SparkplugRig rig("points: [probe_temperature], deadband: {probe_temperature: 5}");
    rig.pass(1s);
    show_temperature(rig, 926);
    show_temperature(rig, 935);
    show_temperature(rig, 936);
    rig.pass(50s);
    EXPECT_THAT(rig.live("probe_temperature"), ElementsAre("935"));
    rig.pass(10s);
    show_temperature(rig, 30002);
    EXPECT_THAT(rig.live("probe_temperature"), ElementsAre("935", "936", "null"));
}

TEST(SparkplugTimes, NeverGoBackThoughTheClockDoes) {
    SparkplugRig rig("points: [probe_temperature]");
    rig.pass(1s);
    show_temperature(rig, 930);
    rig.clock.wall_offset -= 1min;
    show_temperature(rig, 30002);
    const auto data = rig.data("furnace", "probe_temperature");
    ASSERT_EQ(data.size(), 2);
    EXPECT_GE(data[1].time, data[0].time);
}

TEST(SparkplugHost, WhoseClockWasSetBackCountsAgainAfterAReload) {
    SparkplugRig rig("points: main", "primary_host: scada");
    rig.pass(1s);
    rig.host_says(false, 2000);
    rig.host_says(true, 1000);
    rig.pass(10s);
    EXPECT_THAT(rig.heard(), IsEmpty());
    EXPECT_THAT(rig.condition(BrokerCondition::no_host), HasSubstr("older time"));
    rig.reload(rig.settings);
    rig.pass(2s);
    EXPECT_EQ(rig.heard("NBIRTH").size(), 1);
    EXPECT_EQ(rig.broker.connections, 1);
}

TEST(SparkplugSubscription, ThatIsRefusedIsNamedAndKeepsNoBirthBack) {
    SparkplugRig rig("points: main");
    rig.broker.suback_code = 0x87;
    rig.pass(1s);
    EXPECT_THAT(rig.condition(BrokerCondition::no_commands),
                HasSubstr("spBv1.0/g/NCMD/test, so no host can ask for a rebirth"));
    EXPECT_EQ(rig.heard("DBIRTH").size(), 1);
}

TEST(SparkplugTopic, ThatClosesTheConnectionCostsOnlyItsDeviceAndKeepsItsRecords) {
    SparkplugRig rig("points: main", "", std::string(ac20) + ", {name: barred, profile: ac20, address: 2}");
    bool is_forbidden = true;
    rig.broker.puback_code = [&](const mqtt::Message& message) {
        if (is_forbidden && message.topic.ends_with("/barred")) {
            rig.broker.cut();
        }
        return 0;
    };
    const std::uint64_t time = rig.sample_once();
    rig.pass(3min);
    EXPECT_THAT(rig.condition(BrokerCondition::denied), HasSubstr("spBv1.0/g/+/test/barred"));
    EXPECT_THAT(rig.history(), Contains(time));
    EXPECT_THAT(rig.history("barred"), IsEmpty());
    is_forbidden = false;
    rig.reload(rig.settings);
    rig.pass(10s);
    EXPECT_THAT(rig.history("barred"), Contains(time));
    expect_no_gap_in_seq(rig.heard());
}

TEST(SparkplugTypes, KeepEveryDigitAndTheSign) {
    PlainRig line(settings_with_profile("points:\n"
                                        "- {name: total, holding: 1, type: uint64}\n"
                                        "- {name: balance, holding: 5, type: int64}\n"
                                        "- {name: recipe, holding: 9, type: string, words: 2}\n"
                                        "- {name: step, holding: 11, type: int16, choices: {-1: none, 0: heat}}\n"
                                        "- {name: count, holding: 12, type: uint32}"),
                  {{1, {0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFB}},
                   {9, {0x4337, 0x3000, 0xFFFF, 0xFFFF, 0xFFFF}}});
    line.start();
    const Settings with_a_node = settings_for(ac20, "", "mqtt: {url: 'mqtt://b', sparkplug: {group: g}}");
    const StatusBoard board;
    mqtt::sparkplug::EdgeNode node({"mqtt", line.served, board, line.recorder, line.clock, [] {}},
                                   with_a_node.brokers.at(0));
    node.follow(line.served.get()->plant, with_a_node.brokers.at(0));
    std::ignore = node.new_will();
    node.begin_session({});
    node.note_subscribed();
    std::vector<std::string> born;
    for (const auto& [name, metric] : hear(node.changes(line.clock.now(), 2, mqtt::Pacing::free).at(1)).metrics) {
        born.push_back(fmt::format("{} {} {}", name, metric.type, metric.value));
    }
    EXPECT_THAT(born, ElementsAre("balance 4 18446744073709551611", "count 10 4294967295", "recipe 12 C70",
                                  "step 3 4294967295", "total 8 18446744073709551614"));
}

} // namespace
} // namespace fg::test
