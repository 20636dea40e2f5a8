#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Ac20Values : testing::Test, Rig {
    Ac20Values() : Rig(settings_for(ac20)) { start(); }
};

struct IndicatorValues : testing::Test, Rig {
    IndicatorValues() : Rig(settings_for(indicator)) { start(); }
};

TEST_F(Ac20Values, AreScaledAndSigned) {
    instrument().set(word(124), 0xFF9C);
    instrument().set(word(127), 1370);
    run(1s);
    EXPECT_EQ(number("dew_point"), -100);
    EXPECT_EQ(reading("dew_point").unit, "°C");
    EXPECT_EQ(number("probe_resistance"), 13.7);
    EXPECT_EQ(reading("mode").text, "control");
}

TEST_F(Ac20Values, KnowOffAndNotPresent) {
    EXPECT_TRUE(reading("burn_off_interval").off);
    EXPECT_EQ(reading("burn_off_interval").quality, Quality::good);
    EXPECT_EQ(reading("carbon_monoxide").quality, Quality::bad);
    EXPECT_EQ(reading("carbon_monoxide").reason, "not present in this configuration");
}

TEST_F(Ac20Values, AreBadForEveryFaultCodeAndSoIsWhatIsCalculatedFromThem) {
    for (const auto& [name, address] : {std::pair{"probe_mv", 122}, {"probe_temperature", 125}}) {
        for (const int code : {30002, 30004, 30005, 30014, 30020, 30050, 30051}) {
            instrument().set(word(address), code);
            run(1s);
            EXPECT_EQ(reading(name).raw, code);
            EXPECT_EQ(reading("carbon_potential").raw, 0x8000);
            for (const char* point : {name, "carbon_potential", "dew_point"}) {
                EXPECT_EQ(reading(point).quality, Quality::bad);
                EXPECT_FALSE(number(point));
            }
        }
        instrument().set(word(address), 1000);
        run(1s);
        EXPECT_EQ(number("carbon_potential"), 0.85);
    }
}

TEST_F(Ac20Values, AreUncertainThroughABurnOffAndForAMinuteAfter) {
    ASSERT_TRUE(instrument().keypad(bit(217), 1));
    run(1s);
    for (const char* point : {"probe_mv", "carbon_potential", "dew_point"}) {
        EXPECT_EQ(reading(point).quality, Quality::uncertain);
    }
    EXPECT_EQ(reading("probe_temperature").quality, Quality::good);
    // The simulator burns off for 60 s and purges for 30 s.
    EXPECT_NEAR(seconds(run_until([&] { return reading("carbon_potential").quality == Quality::good; }, 200s)),
                149.5, 1);
    EXPECT_THAT(changes(EventType::mode), ElementsAre("mode: 0 -> 3", "mode: 3 -> 4", "mode: 4 -> 0"));
}

TEST_F(Ac20Values, AreUncertainWhileACarbonMonoxideInputInUseIsBad) {
    instrument().set(word(126), 30002);
    run(1s);
    EXPECT_EQ(reading("carbon_potential").quality, Quality::good);
    instrument().set(word(2006), 1);
    instrument().restart(0s);
    run(1s);
    EXPECT_EQ(reading("carbon_potential").quality, Quality::uncertain);
    EXPECT_EQ(reading("dew_point").quality, Quality::good);
    instrument().set(word(126), 20);
    run(1s);
    EXPECT_EQ(reading("carbon_potential").quality, Quality::good);
}

TEST_F(Ac20Values, AreNeverGoodInAnOldScale) {
    on_publish = [&] {
        const Reading now = reading("operative_setpoint");
        EXPECT_TRUE(!now.number || (now.number == 0.85 && now.unit == "%C") ||
                    (now.number == 1140 && now.unit == "mV"))
            << *now.number;
    };
    // A restart too quick to be seen as an outage, with an edit that would explain its flag.
    instrument().set(word(2001), 2);
    instrument().set(word(137), 1140);
    instrument().set(word(2003), 5);
    instrument().restart(0s);
    ASSERT_TRUE(instrument().keypad(word(148), 150));
    run(2s);
    EXPECT_EQ(number("operative_setpoint"), 1140);
    EXPECT_EQ(reading("probe_temperature").unit, "°F");
}

TEST_F(Ac20Values, AreBadInConfigurationMode) {
    ASSERT_TRUE(instrument().keypad(word(347), 0));
    run(1s);
    EXPECT_EQ(state(), DeviceState::configuration);
    EXPECT_FALSE(number("setpoint"));
    ASSERT_TRUE(instrument().keypad(word(2003), 4) && instrument().keypad(word(3051), 1));
    run_until([&] { return state() == DeviceState::online; });
    EXPECT_EQ(reading("probe_temperature").unit, "°F");
}

TEST_F(Ac20Values, AreBadUnderAStandingErrorWhichIsNotOffline) {
    instrument().set_error(202);
    run(10s);
    EXPECT_EQ(state(), DeviceState::error);
    EXPECT_THAT(snapshot()->reason, HasSubstr("thermocouple input"));
    EXPECT_EQ(snapshot()->last_exception, 202);
    EXPECT_FALSE(number("carbon_potential"));
    instrument().set_error(0);
    EXPECT_LT(run_until([&] { return number("carbon_potential") == 0.85; }), 2s);
    run_until([&] { return state() == DeviceState::online; }, 1s);
    EXPECT_EQ(log.size(), 2U);
}

TEST_F(Ac20Values, ShowAnAlarmAtOnceWhenItsRelayMoves) {
    instrument().set(word(113), 2);
    instrument().set(bit(204), 1);
    EXPECT_LT(run_until([&] { return reading("alarm1_state").text == "flashing"; }), 700ms);
    EXPECT_THAT(changes(EventType::alarm), ElementsAre("alarm1_state: 0 -> 2"));
}

TEST_F(Ac20Values, ReportKeypadEditsWithOldAndNew) {
    ASSERT_TRUE(instrument().keypad(word(138), 95) && instrument().keypad(word(150), 0x7FFF));
    run(1s);
    EXPECT_THAT(changes(EventType::keypad_edit),
                ElementsAre("setpoint: 0.85 -> 0.95", "integral_time: 240 -> off"));
    EXPECT_EQ(snapshot()->setting_changes, 2U);
}

TEST_F(Ac20Values, CatchUpWhenTheReplyWithTheFlagsIsLost) {
    for (const int flags : {200, 249}) {
        ASSERT_TRUE(instrument().keypad(word(1300), flags));
        wire.faults.push_back({.at = bit(flags)});
        EXPECT_LT(run_until([&] { return number("burn_off_time") == flags; }), 8s);
        run(10s);
    }
    EXPECT_THAT(changes(EventType::state), IsEmpty());
}

TEST_F(Ac20Values, AreSweptEvenWithoutAFlag) {
    instrument().set(word(2509), 1);
    EXPECT_LT(run_until([&] { return number("keypad_timeout") == 1; }, 10min), 1min);
}

TEST_F(Ac20Values, ReportEachProbeTestOnceWithItsLevel) {
    for (const auto& [raw, level] : {std::pair{1999, "ok"}, {2000, "warning"}, {5000, "alarm"}, {5000, "alarm"}}) {
        recorder.events.clear();
        ASSERT_TRUE(instrument().keypad(bit(216), 1));
        run(29s);
        instrument().set(word(127), raw);
        run(301s);
        ASSERT_EQ(changes(EventType::probe_test).size(), 1U);
        const auto& details = std::ranges::find(recorder.events, EventType::probe_test, &Event::type)->details;
        const std::map<std::string, Value> fields(details.begin(), details.end());
        EXPECT_EQ(fields.at("resistance"), Value(raw / 100.0));
        EXPECT_EQ(fields.at("response_time"), Value(2.3));
        EXPECT_EQ(fields.at("temperature"), Value(925.0));
        EXPECT_EQ(to_string(fields.at("level")), level);
    }
}

TEST_F(Ac20Values, ReportAProbeTestWhoseFlagWasLost) {
    ASSERT_TRUE(instrument().keypad(bit(216), 1));
    run(29900ms);
    wire.faults.push_back({.at = bit(249)});
    run(60s);
    EXPECT_THAT(wire.faults, IsEmpty());
    EXPECT_EQ(changes(EventType::probe_test).size(), 1U);
}

TEST(Settling, TakesTheConfiguredTime) {
    Rig rig(settings_for("{name: f, profile: ac20, address: 1, settling_time: 5s}"));
    rig.instrument().set(word(135), 5);
    rig.start();
    rig.instrument().set(word(135), 0);
    EXPECT_NEAR(seconds(rig.run_until([&] { return rig.reading("dew_point").quality == Quality::good; })), 5.5,
                0.6);
}

TEST_F(IndicatorValues, FollowTheLinksDecimalsAndNotTheDisplays) {
    ASSERT_TRUE(instrument().keypad(word(50), 3));
    instrument().set(word(1), -125);
    run(1s);
    EXPECT_EQ(number("process_value"), -12.5);
    EXPECT_EQ(reading("process_value").unit, "°C");
    EXPECT_EQ(number("serial_number_low"), 40001);
    EXPECT_EQ(snapshot()->identity->revision, "1.2");
}

TEST_F(IndicatorValues, AreBadWhenOutOfRangeEitherWay) {
    instrument().set(word(4), 0x20);
    run(1s);
    EXPECT_FALSE(number("process_value"));
    EXPECT_EQ(reading("process_value").raw, 0x8000);
    instrument().set(word(4), 0x05);
    instrument().set(word(1), 0x8000);
    run(1s);
    EXPECT_EQ(reading("process_value").quality, Quality::bad);
    EXPECT_EQ(number("alarm1_active"), 1);
    EXPECT_EQ(number("alarm2_active"), 0);
}

TEST_F(IndicatorValues, AreNeverGoodInAnOldScaleThoughTheEditFlagStands) {
    on_publish = [&] {
        const Reading now = reading("process_value");
        EXPECT_TRUE(now.unit == "°C" ? now.number == 62.4 : now.number == 144.32) << *now.number << now.unit;
    };
    for (const auto& [address, value] : {std::pair{21, 9}, {73, 2}, {22, 1}}) {
        ASSERT_TRUE(instrument().keypad(word(address), value));
        run(1300ms);
    }
    EXPECT_EQ(reading("process_value").unit, "°F");
    EXPECT_THAT(changes(EventType::keypad_edit),
                ElementsAre("input_filter: 2 -> 9", "link_decimals: 1 -> 2", "display_unit: 0 -> 1"));
    EXPECT_THAT(writes(), IsEmpty());
}

TEST(IndicatorPassword, IsNeverRead) {
    Rig rig(settings_for(indicator));
    rig.run(10min);
    for (const sim::Heard& heard : rig.wire.heard) {
        EXPECT_FALSE(heard.at.table == Table::word && heard.at.number <= 55 &&
                     heard.at.number + heard.operand > 55);
    }
    EXPECT_GT(rig.wire.heard.size(), 1000U);
}

TEST(IndicatorFlags, AreClearedWhereTheGatewayMayWriteAndNotHammeredWhereItMayNot) {
    Rig rig(settings_for(indicator_with("")));
    rig.start();
    for (const int filter : {7, 8}) {
        ASSERT_TRUE(rig.instrument().keypad(word(21), filter));
        EXPECT_LT(rig.run_until([&] { return rig.number("input_filter") == filter; }), 700ms);
    }
    EXPECT_THAT(rig.writes(), ElementsAre("bit 13 = 0", "bit 13 = 0"));
    rig.wire.heard.clear();
    ASSERT_TRUE(rig.instrument().keypad(word(72), 0));
    rig.run(60s);
    EXPECT_THAT(rig.writes(), ElementsAre("bit 13 = 0: exception 11"));
    ASSERT_TRUE(rig.instrument().keypad(word(58), 800));
    EXPECT_LT(rig.run_until([&] { return rig.number("alarm1_setpoint") == 80; }), 5s);
}

} // namespace
} // namespace fg::test
