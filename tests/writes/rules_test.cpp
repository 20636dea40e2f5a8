#include "rig/testing.hpp"

#include <cmath>

namespace fg::test {
namespace {

using namespace std::string_literals;

struct Ac20Writes : testing::Test, Rig {
    Ac20Writes()
        : Rig(settings_for(ac20_with(
              R"(key: 42, allow: {setpoint: {min: 0.4, max: 1.3, unit: "%C"}, setpoint2: {}, setpoint3: {},
            integral_time: {}, burn_off_interval: {max: 600}, alarm1_threshold: {}, alarm3_threshold: {}, alarm1_type: {}, manual: {},
            main_output: {}, operative_setpoint: {}, aux_output10: {}, start_burn_off: {via: [modbus_tcp]}, alarm_reset: {}})"))) {
        start();
    }
    [[nodiscard]] bool keypad_is_free() { return instrument().get(bit(218)) == 0; }
};

TEST_F(Ac20Writes, TakeRemoteModeWriteAndGiveItBack) {
    const Outcome outcome = write("setpoint", 1.15);
    EXPECT_EQ(outcome.result, Result::ok);
    EXPECT_EQ(outcome.value, Value(1.15));
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "word 138 = 115", "bit 218 = 0"));
    run(5min);
    EXPECT_THAT(changes(EventType::write), ElementsAre("setpoint: 0.85 -> 1.15"));
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_F(Ac20Writes, ShowInTheCacheBeforeTheClientHears) {
    std::optional<double> seen;
    dispatcher().submit({0, {Via::mqtt}, "", {{"setpoint", Value(1.15)}}},
                        {[&](const Outcome& /*outcome*/) { seen = number("setpoint"); }});
    run(1s);
    EXPECT_EQ(seen, 1.15);
}

TEST_F(Ac20Writes, GoThroughALockAndLockAgain) {
    lock_group(1);
    lock_group(9);
    EXPECT_EQ(write("setpoint", 1.15).result, Result::ok);
    EXPECT_THAT(writes(),
                ElementsAre("bit 218 = 1", "word 349 = 42", "word 138 = 115", "word 349 = 0", "bit 218 = 0"));
    EXPECT_EQ(write("aux_output10", true).result, Result::ok);
    EXPECT_EQ(instrument().get(word(349)), 2);
    EXPECT_EQ(reading("group1_lock").text, "locked");
    EXPECT_EQ(log_lines_with("42"), 0);
}

TEST_F(Ac20Writes, LeaveAloneAGroupThatTheOperatorHasUnlocked) {
    lock_group(1);
    ASSERT_TRUE(instrument().keypad(word(349), 42));
    EXPECT_EQ(write("setpoint", 1.15).result, Result::ok);
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "word 138 = 115", "bit 218 = 0"));
}

TEST_F(Ac20Writes, AreLockedOutByAWrongKeyOrAPermanentLock) {
    lock_group(1);
    instrument().set(word(4001), 43);
    EXPECT_EQ(write("setpoint", 1.15).result, Result::locked);
    EXPECT_TRUE(keypad_is_free());
    wire.heard.clear();
    instrument().set(word(4001), 1);
    EXPECT_EQ(write("setpoint", 1.15).result, Result::locked);
    EXPECT_THAT(writes(), IsEmpty());
}

TEST_F(Ac20Writes, UnlockForACommandOnlyIfTheInstrumentInsists) {
    lock_group(1);
    wire.faults.push_back({.kind = Kind::exception, .at = bit(222), .code = 10});
    EXPECT_EQ(write("alarm_reset", true).result, Result::ok);
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "bit 222 = 1: exception 10", "word 349 = 42", "bit 222 = 1",
                                      "word 349 = 0", "bit 218 = 0"));
}

TEST_F(Ac20Writes, SayWhyACommandWasRefusedAndFreeTheKeypad) {
    instrument().set(word(125), 400);
    const Outcome outcome = write_raw(bit(217), {1});
    EXPECT_EQ(outcome.result, Result::refused);
    EXPECT_EQ(outcome.code, 53);
    EXPECT_THAT(outcome.reason, HasSubstr("colder than 538 °C"));
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "bit 217 = 1: exception 53", "bit 218 = 0"));
}

TEST_F(Ac20Writes, AreRefusedWithoutAFrame) {
    const std::vector<std::tuple<std::string, Value, Result>> cases{
        {"setpoint4", 1.0, Result::not_allowed},
        {"carbon_potential", 1.0, Result::not_allowed},
        {"start_burn_off", true, Result::not_allowed},
        {"link_address", 2.0, Result::not_allowed},
        {"set_point", 1.0, Result::invalid},
        {"setpoint", std::nan(""), Result::invalid},
        {"setpoint", HUGE_VAL, Result::invalid},
        {"setpoint", true, Result::invalid},
        {"setpoint", "off"s, Result::invalid},
        {"setpoint", "0,85"s, Result::invalid},
        {"setpoint", Value(), Result::invalid},
        {"alarm_reset", 2.0, Result::invalid},
        {"alarm1_type", 0.5, Result::invalid},
        {"setpoint", 1.31, Result::out_of_range},
        {"setpoint", 0.39, Result::out_of_range},
        {"setpoint", 656.36, Result::out_of_range},
        {"setpoint2", 2.01, Result::out_of_range},
        {"setpoint2", 1e300, Result::out_of_range},
        {"alarm1_threshold", -327.68, Result::out_of_range},
        {"integral_time", 32767.0, Result::out_of_range},
        {"manual", 2.0, Result::out_of_range},
        {"alarm1_type", 3.0, Result::out_of_range},
        {"burn_off_interval", "off"s, Result::out_of_range},
        {"main_output", 50.0, Result::wrong_mode},
        {"alarm3_threshold", 1.0, Result::refused}};
    for (const auto& [point, value, result] : cases) {
        const Outcome outcome = write(point, value);
        EXPECT_EQ(outcome.result, result) << point << " = " << to_string(value);
        EXPECT_THAT(outcome.reason, Not(IsEmpty()));
    }
    EXPECT_EQ(write_raw(word(138), {131}).result, Result::out_of_range);
    EXPECT_EQ(write_raw(word(1302), {0x7FFF}).result, Result::out_of_range);
    EXPECT_THAT(writes(), IsEmpty());
}

TEST_F(Ac20Writes, RoundToTheNearestStep) {
    for (const auto& [asked, raw] :
         {std::pair{1.005, 101}, {0.574, 57}, {0.58, 58}, {1.1499999761581421, 115}, {-0.126, 0xFFF3}}) {
        EXPECT_EQ(write("alarm1_threshold", asked).result, Result::ok);
        EXPECT_EQ(instrument().get(word(177)), raw) << asked;
    }
}

TEST_F(Ac20Writes, TakeOffChoicesAndSwitchesByName) {
    EXPECT_EQ(write("integral_time", "OFF"s).result, Result::ok);
    EXPECT_EQ(write("alarm1_type", "deviation"s).result, Result::ok);
    EXPECT_EQ(write("manual", "ON"s).result, Result::ok);
    EXPECT_EQ(write("main_output", "12.5"s).result, Result::ok);
    EXPECT_THAT(writes(),
                testing::IsSupersetOf({"word 150 = 32767", "word 1100 = 2", "bit 219 = 1", "word 130 = 125"}));
}

TEST_F(Ac20Writes, UseTheScaleOfThisMomentAndTheUnitOfTheirLimits) {
    instrument().set(word(2001), 2);
    instrument().restart(0s);
    const Pending unitless = submit("setpoint2", 120.0);
    EXPECT_EQ(await(unitless).result, Result::ok);
    EXPECT_EQ(instrument().get(word(139)), 120);
    EXPECT_EQ(write("setpoint", 1.0).result, Result::wrong_mode);
}

TEST_F(Ac20Writes, OfWhatIsAlreadySoSendNothingAndTrustNoCache) {
    EXPECT_EQ(write("setpoint", 0.85).result, Result::ok);
    EXPECT_EQ(write("alarm_reset", false).result, Result::ok);
    EXPECT_EQ(write_raw(bit(217), {0}).result, Result::ok);
    EXPECT_THAT(writes(), IsEmpty());
    instrument().set(word(138), 90);
    EXPECT_EQ(write("setpoint", 0.85).result, Result::ok);
    EXPECT_EQ(instrument().get(word(138)), 85);
}

TEST_F(Ac20Writes, OfSeveralWordsAreCheckedWholeAndSkip8000h) {
    EXPECT_EQ(write_raw(word(138), {100, 100, 100, 100}).result, Result::not_allowed);
    EXPECT_EQ(write_raw(word(138), {100, 100, 201}).result, Result::out_of_range);
    EXPECT_EQ(write_raw(bit(222), {1, 1}).result, Result::not_allowed);
    EXPECT_THAT(writes(), IsEmpty());
    EXPECT_EQ(write_raw(word(138), {100, 0x8000, 102, 0x8000}).result, Result::ok);
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "word 138 = 100", "word 140 = 102", "bit 218 = 0"));
}

TEST_F(Ac20Writes, OfSeveralWordsStopAtTheFirstFailureAndRecordEach) {
    wire.faults.push_back({.kind = Kind::exception, .at = word(139), .writes = true, .code = 10});
    const Outcome outcome = write_raw(word(138), {100, 101, 102});
    EXPECT_EQ(outcome.result, Result::refused);
    EXPECT_EQ(outcome.point, "setpoint2");
    EXPECT_THAT(writes(),
                ElementsAre("bit 218 = 1", "word 138 = 100", "word 139 = 101: exception 10", "bit 218 = 0"));
    EXPECT_THAT(changes(EventType::write),
                ElementsAre("setpoint: 0.85 -> 1", "setpoint2: 0.7 -> ", "setpoint3: 0.6 -> "));
    EXPECT_THAT(recorder.events.back().reason, HasSubstr("not sent"));
}

TEST_F(Ac20Writes, NoteASetPointThatIsNotInForce) {
    EXPECT_EQ(write("setpoint", 1.0).note, "");
    EXPECT_EQ(write("setpoint2", 1.0).note, "setpoint2 is not the set point in force; setpoint is");
    EXPECT_EQ(write("operative_setpoint", 0.9).result, Result::ok);
    EXPECT_THAT(write("setpoint", 1.1).note, HasSubstr("serial_link"));
    EXPECT_THAT(snapshot()->warnings, ElementsAre(HasSubstr("operative_setpoint is in force")));
}

TEST_F(Ac20Writes, ReadTheOperativeSetPointBackAfterTheRelease) {
    on_frame = [&] {
        if (wire.heard.back().text() == "bit 218 = 0") {
            instrument().set(word(137), 85);
        }
    };
    EXPECT_EQ(write("operative_setpoint", 0.9).result, Result::mismatch);
}

TEST_F(Ac20Writes, WarnOfWearPast60AnHour) {
    for (int count = 1; count <= 61; ++count) {
        EXPECT_THAT(snapshot()->warnings, IsEmpty());
        EXPECT_EQ(write("setpoint", 1 + count % 2 * 0.1).result, Result::ok);
        EXPECT_EQ(write("setpoint2", 0.7).result, Result::ok);
        run(2s);
    }
    EXPECT_THAT(snapshot()->warnings, ElementsAre(HasSubstr("setpoint has been written over 60 times")));
    run(1h);
    EXPECT_THAT(snapshot()->warnings, IsEmpty());
    EXPECT_EQ(log_lines_with("EAROM"), 1);
}

TEST_F(Ac20Writes, AreOnDiskBeforeTheirFirstFrame) {
    lock_group(1);
    recorder.sync_time = 700ms;
    on_frame = [&] {
        if (wire.heard.back().is_write() && writes().size() == 1) {
            EXPECT_EQ(recorder.disk.attempts.size(), 1U);
            EXPECT_TRUE(recorder.disk.devices["furnace at 1"].unlocked);
        }
    };
    const auto rounds = snapshot()->rounds;
    EXPECT_EQ(await(submit("setpoint", 1.15)).result, Result::ok);
    // Polling has gone on while the disk was waited for.
    EXPECT_GT(snapshot()->rounds, rounds);
}

TEST_F(Ac20Writes, GoOnIfTheJournalHangs) {
    recorder.sync_time = 1h;
    EXPECT_EQ(write("setpoint", 1.15).result, Result::ok);
}

TEST_F(Ac20Writes, NeverRecordAKeyThatAClientSent) {
    EXPECT_EQ(write_raw(word(349), {42}).result, Result::not_allowed);
    EXPECT_EQ(write("control_key_state", 42.0).result, Result::not_allowed);
    for (const Event& event : recorder.events) {
        EXPECT_EQ(event.asked, Value());
    }
    EXPECT_EQ(recorder.events.size(), 2U);
}

TEST(Writes, WithoutAKeyLeaveALockedGroupLocked) {
    Rig rig(settings_for(ac20_with("allow: {setpoint: {}}")));
    rig.lock_group(1);
    rig.start();
    EXPECT_EQ(rig.write("setpoint", 1.15).result, Result::locked);
    EXPECT_THAT(rig.writes(), IsEmpty());
}

TEST(Writes, NeedThePermitSwitchAsItIsAtThatMoment) {
    Rig rig(settings_for(ac20_with("permit: aux_input1, allow: {setpoint: {}}")));
    rig.start();
    rig.instrument().set(bit(300), 1);
    EXPECT_EQ(rig.write("setpoint", 1.15).result, Result::ok);
    rig.wire.heard.clear();
    rig.instrument().set(bit(300), 0);
    EXPECT_EQ(rig.write("setpoint", 1.0).result, Result::locked);
    EXPECT_THAT(rig.writes(), IsEmpty());
}

struct IndicatorWrites : testing::Test, Rig {
    IndicatorWrites()
        : Rig(settings_for(indicator_with(
              "allow: {alarm1_setpoint: {max: 200}, alarm2_setpoint: {}, input_filter: {}, linearization: {}, "
              "alarm1_acknowledge: {}, reset_high_peak: {}, link_decimals: {}}"))) {
        start();
    }
};

TEST_F(IndicatorWrites, KeepTheirLimitsAtBothAddresses) {
    EXPECT_EQ(write_raw(word(13), {2001}).result, Result::out_of_range);
    EXPECT_EQ(write_raw(word(58), {2001}).result, Result::out_of_range);
    EXPECT_EQ(write_raw(word(14), {0x8000}).result, Result::out_of_range);
    EXPECT_EQ(write_raw(word(13), {-125}).value, Value(-12.5));
    EXPECT_THAT(writes(), ElementsAre("word 58 = -125"));
}

TEST_F(IndicatorWrites, ThatAreClippedSaySo) {
    const Outcome outcome = write("alarm2_setpoint", 2000.0);
    EXPECT_EQ(outcome.result, Result::mismatch);
    EXPECT_EQ(outcome.value, Value(1372.0));
}

TEST_F(IndicatorWrites, RespectTheAccessLevel) {
    instrument().set(word(72), 1);
    EXPECT_EQ(write("input_filter", 5.0).result, Result::locked);
    EXPECT_EQ(write("alarm1_setpoint", 95.0).result, Result::ok);
    instrument().set(word(72), 0);
    EXPECT_EQ(write("alarm1_setpoint", 96.0).result, Result::locked);
    EXPECT_THAT(writes(), ElementsAre("word 58 = 950"));
}

TEST_F(IndicatorWrites, ThatAreNoConfigurationAreLeftToTheInstrumentAtAnyAccessLevel) {
    instrument().set(word(72), 0);
    EXPECT_EQ(write("alarm1_acknowledge", true).result, Result::locked);
    EXPECT_EQ(write("reset_high_peak", true).result, Result::locked);
    EXPECT_THAT(writes(), ElementsAre("bit 8 = 0: exception 11", "word 16 = 0: exception 11"));
}

TEST_F(IndicatorWrites, AcknowledgeOnOneByNameAndOnZeroByAddress) {
    EXPECT_EQ(write("alarm1_acknowledge", false).result, Result::ok);
    EXPECT_EQ(write_raw(bit(8), {1}).result, Result::ok);
    EXPECT_EQ(write_raw(word(4), {0}).result, Result::not_allowed);
    EXPECT_THAT(writes(), IsEmpty());
    EXPECT_EQ(write("alarm1_acknowledge", true).result, Result::ok);
    EXPECT_EQ(write_raw(bit(8), {0}).result, Result::ok);
    EXPECT_EQ(write_raw(word(16), {123}).result, Result::ok);
    EXPECT_THAT(writes(), ElementsAre("bit 8 = 0", "bit 8 = 0", "word 16 = 0"));
}

TEST_F(IndicatorWrites, ShowWhatElseTheyChangeWithoutBlamingTheOperator) {
    EXPECT_EQ(write("linearization", 14.0).result, Result::ok);
    EXPECT_EQ(reading("input_source").text, "rtd");
    EXPECT_EQ(write("link_decimals", 2.0).result, Result::ok);
    EXPECT_EQ(reading("process_value").raw, 6240);
    EXPECT_EQ(number("process_value"), 62.4);
    run(60s);
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

} // namespace
} // namespace fg::test
