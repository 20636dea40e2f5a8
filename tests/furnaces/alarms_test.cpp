#include "config/node.hpp"
#include "config/profile_reader.hpp"
#include "rig/furnace_rig.hpp"

#include <random>

namespace fg::test {
namespace {

constexpr const char* own_alarms = R"(alarms: [
    {name: band, point: furnace/carbon_potential, deviates_from: furnace/operative_setpoint, by: 0.05, delay: 10m},
    {name: hot, label: Oil too hot, point: quench/process_value, above: 90, hysteresis: 2, level: warning},
    {name: overtemp, label: Over-temperature, point: quench/alarm2_active}])";

struct Alarms : testing::Test, FurnaceRig {
    Alarms() : FurnaceRig(own_alarms) {
        // The indicator's own alarms stay as a test sets them.
        instrument(2).set(word(4), 0);
    }
};

TEST_F(Alarms, AreNoneAtAStartOrAStop) {
    run(30s);
    stop();
    EXPECT_THAT(comings_and_goings(), IsEmpty());
}

TEST_F(Alarms, OfAnInstrumentHaveTheirKindAndThresholdAndOneEventEach) {
    instrument().set(word(1100), 0);
    instrument().set(word(1101), 5);
    instrument().set(word(177), 40);
    instrument(2).set(word(61), 2);
    instrument(2).set(word(63), 950);
    start();
    hold(1, word(113), 2);
    hold(2, word(4), 8 + 2);
    EXPECT_THAT(labels(), ElementsAre("Alarm 1: low, at 0.40 %C; its lamp is flashing", "Over-temperature"));
    EXPECT_EQ(alarms()[1].reason, "high, at 95.0 °C; not acknowledged");
    EXPECT_EQ(alarms()[1].which, (AlarmName{"overtemp", NoticeLevel::alarm, "quench", "f1"}));
    hold(1, word(113), 1);
    hold(1, word(113), 0);
    EXPECT_THAT(changes(EventType::alarm),
                testing::UnorderedElementsAre("alarm1_state: 0 -> 2", "alarm2_active: false -> true",
                                              "alarm2_unacknowledged: false -> true", "alarm1_state: 2 -> 1",
                                              "alarm1_state: 1 -> 0"));
    EXPECT_THAT(comings_and_goings(), ElementsAre("+alarm1_state", "+overtemp", "-alarm1_state"));
}

TEST_F(Alarms, NameTheCauseOfABadMainValue) {
    start();
    hold(1, word(125), 30002);
    EXPECT_THAT(labels(), testing::UnorderedElementsAre("Probe temperature is bad: the input is open",
                                                        "Carbon potential is bad: it is calculated from "
                                                        "probe_temperature, which is bad (the input is open)"));
}

TEST_F(Alarms, TellOfAWornProbeAnErrorAndConfigurationMode) {
    start();
    hold(1, word(127), 2000);
    EXPECT_EQ(alarms().at(0).which.level, NoticeLevel::warning);
    hold(1, word(127), 6100);
    EXPECT_THAT(labels(), ElementsAre("The probe is worn: 61 kΩ at its last test has reached 50 kΩ"));
    hold(1, word(127), 300);
    hold(1, word(135), 1);
    hold(1, word(135), 6);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+probe_wearing", "-probe_wearing", "+probe_worn", "-probe_worn",
                                                  "+error_e_130", "+configuration_mode"));
}

TEST_F(Alarms, TellOfALineThatIsStuckThoughItPublishesNothing) {
    start();
    clock.time += 1min;
    watch().tick();
    run(20s);
    EXPECT_THAT(comings_and_goings(), Contains("+line_stuck").Times(2));
    EXPECT_THAT(alarms(), IsEmpty());
}

TEST_F(Alarms, KeepToTheirLimitAndHysteresis) {
    start();
    hold(2, word(1), 900);
    EXPECT_THAT(alarms(), IsEmpty());
    hold(2, word(1), 901);
    EXPECT_THAT(labels(), ElementsAre("Oil too hot"));
    EXPECT_EQ(alarms()[0].reason, "above 90 °C, at 90.1 °C");
    hold(2, word(1), 881);
    EXPECT_THAT(labels(), ElementsAre("Oil too hot"));
    hold(2, word(1), 880);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+hot", "-hot"));
    EXPECT_EQ(events(EventType::alarm)[0]["device"], "f1");
}

TEST_F(Alarms, AreNeitherRaisedNorClearedByAnUncertainValue) {
    start();
    hold(1, word(123), 90, 11min);
    hold(1, word(135), 3);
    hold(1, word(123), 0, 11min);
    hold(1, word(123), 85);
    hold(1, word(135), 0, 2min);
    EXPECT_THAT(comings_and_goings(), IsEmpty());

    hold(1, word(123), 79, 9min);
    hold(1, word(123), 85);
    hold(1, word(123), 91, 9min + 55s);
    EXPECT_THAT(alarms(), IsEmpty());
    run(10s);
    EXPECT_THAT(labels(),
                ElementsAre("Carbon potential: more than 0.05 %C from its set point, at 0.91 %C against 0.85 %C"));
    hold(1, word(135), 3);
    hold(1, word(123), 85, 1min);
    ASSERT_EQ(alarms().size(), 1U);
    EXPECT_FALSE(alarms()[0].is_current);
    hold(1, word(135), 0, 2min);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+band", "-band"));
}

TEST_F(Alarms, StandThroughAnOutageAndAKillAndEndAsUnobserved) {
    instrument(2).set(word(4), 8);
    run(20s);
    EXPECT_EQ(events(EventType::alarm).at(0)["observed"], false);
    const WallTime since = alarms().at(0).since;
    wire.find(2)->plugged = false;
    run(20s);
    boot();
    run(20s);
    EXPECT_EQ(alarms().size(), 2U);
    EXPECT_LT(std::chrono::abs(alarms().at(0).since - since), 1ms);
    instrument(2).set(word(4), 0);
    wire.find(2)->plugged = true;
    run(30s);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+overtemp", "+offline", "-offline", "-overtemp"));
    const Json end = events(EventType::alarm).back();
    EXPECT_EQ(end["observed"], false);
    EXPECT_LT(parse_iso_time(end["since"]), since + 21s);
}

TEST_F(Alarms, StandThroughAReloadThatRenamesThemWhileTheirDeviceIsAway) {
    start();
    hold(1, word(113), 1);
    const WallTime since = alarms().at(0).since;
    wire.find(1)->plugged = false;
    run(30s);
    reload(furnace_with("alarms: [{name: own, point: furnace/alarm1_state, level: warning}]"));
    run(5s);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+alarm1_state", "+offline", "-alarm1_state", "+own"));
    EXPECT_EQ(alarms().at(1).since, since);
}

TEST_F(Alarms, OfTheUsersOwnStandThroughANewNameWithinTheirHysteresis) {
    start();
    hold(2, word(1), 1000);
    hold(2, word(1), 890);
    reload(
        furnace_with("alarms: [{name: warm, label: Warm, point: quench/process_value, above: 90, hysteresis: 2}]"));
    run(5s);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+hot", "-hot", "+warm"));
    EXPECT_EQ(events(EventType::alarm).back()["label"], "Warm");
}

TEST_F(Alarms, WithTheSameLimitKeepTheirOwnStatesThroughNewNames) {
    const auto with_names = [](const char* late, const char* early, const char* twin) {
        return furnace_with(fmt::format("alarms: [{{name: {}, point: quench/process_value, above: 90, delay: 1h}}, "
                                        "{{name: {}, point: quench/process_value, above: 90, level: warning}}, "
                                        "{{name: {}, point: quench/process_value, above: 90}}]",
                                        late, early, twin));
    };
    reload(with_names("late", "early", "twin"));
    start();
    hold(2, word(1), 1000);
    reload(with_names("late2", "early2", "twin2"));
    run(5s);
    stop();
    settings = with_names("late3", "early3", "twin3");
    boot();
    run(30s);
    hold(2, word(1), 600);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+early", "+twin", "-early", "+early2", "-twin", "+twin2",
                                                  "-early2", "+early3", "-twin2", "+twin3", "-early3", "-twin3"));
    EXPECT_EQ(events(EventType::alarm).back()["standing"], 0);
}

TEST_F(Alarms, TakeANewLabelAtOnceThoughTheirDeviceIsAway) {
    start();
    hold(2, word(1), 1000);
    wire.find(2)->plugged = false;
    run(30s);
    reload(furnace_with("alarms: [{name: warm, point: quench/process_value, above: 90}]"));
    EXPECT_EQ(events(EventType::alarm).back()["label"], "Process value: above 90 °C, at 100.0 °C");
    reload(furnace_with("alarms: [{name: warm, label: Warm, point: quench/process_value, above: 90}]"));
    EXPECT_THAT(labels(), Contains("Warm"));
}

TEST_F(Alarms, TakeTheWordsOfTheirNewRuleAndCountItsDelayAfresh) {
    start();
    hold(2, word(1), 1000);
    reload(furnace_with("alarms: [{name: hot, point: quench/process_value, above: 95, level: warning}, "
                        "{name: late, point: quench/process_value, above: 80, delay: 1m}]"));
    run(50s);
    EXPECT_THAT(labels(), ElementsAre("Process value: above 95 °C, at 100.0 °C"));
    reload(furnace_with("alarms: [{name: late, point: quench/process_value, above: 85, delay: 1m}]"));
    run(50s);
    EXPECT_THAT(labels(), IsEmpty());
    run(15s);
    EXPECT_EQ(labels().size(), 1U);
}

TEST_F(Alarms, DoNotOutlastTheirDelayOnOneReading) {
    start();
    reload(furnace_with("alarms: [{name: door, point: furnace/aux_input2, delay: 2s}]"));
    instrument().set(bit(301), 1);
    const PointId input = settings.devices().front()->profile->find("aux_input2").value();
    run_until([&] { return snapshot(0)->readings[input].raw == 1U; });
    hold(1, bit(301), 0, 20s);
    EXPECT_THAT(comings_and_goings(), IsEmpty());
    hold(1, bit(301), 1, 20s);
    EXPECT_THAT(comings_and_goings(), ElementsAre("+door"));
}

TEST(ProfileAlarms, HaveTheTitlesOfTheirNoticesAndNoNameOfTheGateways) {
    const auto profile = read_profile(parse_yaml(R"(
model: Burner
points:
  - {name: code, holding: 1, alarm: true}
  - {name: hot, coil: 1, alarm: true}
  - {name: door, coil: 2}
  - {name: offline, coil: 3, alarm: true}
notices:
  - {level: warning, title: Service due, when: {point: code, equals: 1}}
  - {level: alarm, title: Flame failure, when: {point: code, equals: 3}}
  - {level: alarm, title: Door open while hot, when: [hot, door]})",
                                                 "burner.yaml"),
                                      "burner");
    std::vector<std::string> names;
    std::ranges::transform(profile.alarms, std::back_inserter(names), &InstrumentAlarm::name);
    EXPECT_THAT(names, ElementsAre("offline_alarm", "flame_failure", "door_open_while_hot"));
}

TEST_F(Alarms, AgreeWithTheirHistoryThroughRandomTroubleReloadsAndKills) {
    std::mt19937 random(20'260'314);
    const auto either = [&](int one, int other) { return random() % 2 == 0 ? one : other; };
    const std::vector<std::function<void()>> moves{
        [&] { instrument(2).set(word(1), either(620, 950)); },
        [&] { instrument(2).set(word(4), either(0, 4 + 8)); },
        [&] { instrument().set(word(125), either(925, 30002)); },
        [&] { instrument().set(word(114), either(0, 1)); },
        [&] { wire.find(either(1, 2))->plugged = random() % 3 > 0; },
        [&] { reload(furnace_with(random() % 2 == 0 ? own_alarms : "")); },
        [&] { boot(); }};
    std::set<std::string> told;
    for (int i = 0; i < 150; ++i) {
        moves[random() % moves.size()]();
        run(either(1, 7) * 1s);
        run_until([&] { return !recorder.is_syncing(); });
        for (const Json& event : events(EventType::alarm)) {
            const std::string name = text_in(event, "device") + text_in(event, "name");
            if (event.contains("active")) {
                ASSERT_TRUE(event["active"] == true ? told.insert(name).second : told.erase(name) == 1) << event;
            }
        }
        recorder.events.clear();
        std::set<std::string> listed;
        for (const Alarm& alarm : alarms()) {
            listed.insert((alarm.which.name == "hot" ? "f1" : alarm.which.device) + alarm.which.name);
        }
        ASSERT_EQ(told, listed) << i;
    }
}

TEST(FurnaceSettings, AreRefusedWithTheirCause) {
    const std::string pv = "alarms: [{name: a, point: quench/process_value";
    for (const auto& [keys, cause] : std::vector<std::pair<std::string, std::string>>{
             {"}, {name: quench, devices: [furnace]", "a device or another furnace has the name"},
             {"}, {name: f2, devices: [quench]", "quench is in the furnace f1 already"},
             {"loads: {while: quench/process_value}", "needs a bit"},
             {"loads: {via: [http]}", "must be one of"},
             {pv + "}]", "this needs \"above\""},
             {pv + ", above: 5, below: 6}]", "would always be active"},
             {pv + ", above: 6, below: 5, hysteresis: 1}]", "could never end"},
             {pv + ", deviates_from: furnace/carbon_potential, by: 1}]", "never in the same unit"},
             {pv + ", by: 1}]", "\"deviates_from\" is missing"},
             {pv + ", above: 1, delay: 10}]", "a time with its unit"},
             {"alarms: [{name: offline, point: quench/alarm1_active}]", "there is an alarm \"offline\" already"},
             {"alarms: [{name: oil_bad, point: quench/alarm1_active}]", "is kept for the alarm of a bad value"},
             {"alarms: [{name: a, point: quench/alarm1_active, above: 1}]", "a bit takes no limit"}}) {
        const auto read = [text = keys] { std::ignore = furnace_with(text); };
        EXPECT_THAT(read, testing::ThrowsMessage<FileError>(HasSubstr(cause)));
    }
}

} // namespace
} // namespace fg::test
