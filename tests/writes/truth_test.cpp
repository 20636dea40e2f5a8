// A result and its rows in the audit say what the instrument holds.
#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Truth : testing::Test, Rig {
    Truth()
        : Rig(settings_for(ac20_with("key: 42, allow: {setpoint: {}, main_output: {}, start_burn_off: {}}") +
                           ", {name: quench, profile: eurotherm_indicator, address: 2, writes: {allow: {"
                           "alarm1_setpoint: {min: 800, max: 1000}, alarm2_setpoint: {}}}}")) {
        lock_group(1);
        start();
    }
    /// Does it once, right after a frame.
    void after(const std::string& frame, const std::function<void()>& action) {
        on_frame = [=, this, is_done = false]() mutable {
            if (!is_done && wire.heard.back().text() == frame) {
                is_done = true;
                action();
            }
        };
    }
    /// The audit's rows of writes, as `result new`.
    [[nodiscard]] std::vector<std::string> rows() const {
        std::vector<std::string> texts;
        for (const Event& event : recorder.events) {
            if (event.type == EventType::write) {
                texts.push_back(fmt::format("{} {}", to_string(*event.result), to_string(event.new_value)));
            }
        }
        return texts;
    }
    [[nodiscard]] bool is_as_found() { return instrument().get(bit(218)) == 0 && instrument().get(word(349)) == 2; }
};

TEST_F(Truth, AValueThatANewScaleHasMadeWrongIsPutBack) {
    const Pending pending = submit("alarm1_setpoint", 950.0, 1);
    run_until([&] { return recorder.is_syncing(); });
    instrument(2).set(word(12), 32000);
    ASSERT_TRUE(instrument(2).keypad(word(73), 0));
    const Outcome outcome = await(pending);
    EXPECT_EQ(outcome.result, Result::mismatch);
    EXPECT_THAT(outcome.reason, HasSubstr("the old value was put back"));
    EXPECT_THAT(writes(), testing::IsSupersetOf({"word 58 = 9500", "word 58 = 90"}));
    EXPECT_EQ(instrument(2).get(word(58)), 90);
    run(10s);
    EXPECT_THAT(changes(EventType::keypad_edit), ElementsAre("link_decimals: 1 -> 0"));
}

TEST_F(Truth, AValueInAnotherUnitIsNotOk) {
    const Pending pending = submit("alarm1_setpoint", 950.0, 1);
    run_until([&] { return recorder.is_syncing(); });
    ASSERT_TRUE(instrument(2).keypad(word(22), 1));
    EXPECT_EQ(await(pending).result, Result::mismatch);
    EXPECT_EQ(instrument(2).get(word(58)), 900);
}

TEST_F(Truth, AScaleThatChangesAfterTheFrameLeavesItOk) {
    after("word 58 = 9500", [&] { ASSERT_TRUE(instrument(2).keypad(word(73), 0)); });
    EXPECT_EQ(write("alarm1_setpoint", 950.0, 1).result, Result::ok);
    EXPECT_EQ(instrument(2).get(word(58)), 950);
}

TEST_F(Truth, AnAc20sScaleIsReadAfterTheFrameToo) {
    after("word 349 = 42", [&] { instrument().set(word(2001), 2); });
    EXPECT_NE(write("setpoint", 1.15).result, Result::ok);
}

TEST_F(Truth, AnEditJustBeforeRemoteModeIsRecordedAndIsTheOldValue) {
    ASSERT_TRUE(instrument().keypad(word(349), 42));
    after("read word 121 x20", [&] { ASSERT_TRUE(instrument().keypad(word(138), 99)); });
    EXPECT_EQ(write("setpoint", 1.15).result, Result::ok);
    run(5s);
    EXPECT_THAT(changes(EventType::keypad_edit), ElementsAre("setpoint: 0.85 -> 0.99"));
    EXPECT_THAT(changes(EventType::write), ElementsAre("setpoint: 0.99 -> 1.15"));
}

TEST_F(Truth, AWriteThatShowsLateOrIsAnsweredWith05IsOkAndNoKeypadEdit) {
    int raw = 100;
    for (const Duration lag : {0ms, 50ms, 400ms, 1000ms}) {
        for (const int acknowledgements : {0, 9}) {
            instrument().lag = instrument(2).lag = lag;
            wire.faults.assign(static_cast<std::size_t>(acknowledgements),
                               {.kind = Kind::acknowledge, .writes = true});
            EXPECT_EQ(write("setpoint", ++raw / 100.0).result, Result::ok) << raw;
            EXPECT_EQ(write("alarm2_setpoint", raw * 1.0, 1).result, Result::ok) << raw;
            run(5s);
            EXPECT_TRUE(is_as_found());
        }
    }
    EXPECT_EQ(instrument().executed[word(138)], 8);
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_F(Truth, OneThatShowsLaterStillIsUnknownUntilItDoes) {
    instrument(2).lag = 4s;
    EXPECT_EQ(write("alarm2_setpoint", 50.0, 1).result, Result::unknown);
    run(10s);
    EXPECT_THAT(rows(), ElementsAre("unknown ", "ok 50"));
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_F(Truth, TakingBackAnUnknownWriteIsSentThoughItReadsAsAlreadySo) {
    instrument(2).lag = 4s;
    EXPECT_EQ(write("alarm2_setpoint", 50.0, 1).result, Result::unknown);
    std::ignore = write("alarm2_setpoint", 40.0, 1);
    EXPECT_EQ(instrument(2).get(word(63)), 400);
}

TEST_F(Truth, AnOutputOnItsRampIsNoMismatch) {
    ASSERT_TRUE(instrument().keypad(bit(219), 1));
    run(1s);
    int output = 433;
    on_frame = [&] {
        if (instrument().executed[word(130)] > 0) {
            output = std::min(output + 1, 600);
            instrument().set(word(130), output);
        }
    };
    EXPECT_EQ(write("main_output", 60.0).result, Result::unknown);
    run(1min);
    EXPECT_THAT(rows(), ElementsAre("unknown ", "ok 60"));
}

TEST_F(Truth, AnUnknownWriteGetsARowWithWhatIsFoundAfterAnOutageOrARestart) {
    int raw = 100;
    for (const bool restarts : {false, true}) {
        for (const int found : {0, 77}) {
            recorder.events.clear();
            ++raw;
            after(fmt::format("word 138 = {}", raw), [&] { wire.find(1)->plugged = false; });
            EXPECT_EQ(write("setpoint", raw / 100.0).result, Result::unknown);
            run(10s);
            instrument().set(word(138), found == 0 ? raw : found);
            if (restarts) {
                boot();
            }
            wire.find(1)->plugged = true;
            run(30s);
            EXPECT_THAT(rows(),
                        ElementsAre("unknown ", found == 0 ? fmt::format("ok {}", raw / 100.0) : "mismatch 0.77"));
            EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
        }
    }
}

TEST_F(Truth, SoDoesOneThatAKillCutShort) {
    after("word 138 = 115", [&] { kill_after(1); });
    submit("setpoint", 1.15);
    run(20s);
    EXPECT_THAT(rows(), ElementsAre("ok 1.15"));
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_F(Truth, AnInstrumentThatIsBusyGivesBusyAtWhicheverExchange) {
    for (const Address at : {bit(218), word(349), word(138)}) {
        wire.faults = {{.kind = Kind::exception, .at = at, .writes = true, .code = 6}};
        EXPECT_EQ(write("setpoint", 1.15).result, Result::busy) << to_string(at);
        EXPECT_TRUE(is_as_found());
    }
    wire.faults = {{.kind = Kind::exception, .device = 1, .times = 1000, .code = 6}};
    EXPECT_EQ(write("setpoint", 1.15).result, Result::busy);
    run(10s);
    EXPECT_EQ(write("setpoint", 1.15).result, Result::busy);
    EXPECT_EQ(instrument().get(word(138)), 85);
}

TEST_F(Truth, ACommandAnsweredWith05IsOkOnceItShows) {
    wire.faults = {{.kind = Kind::acknowledge, .at = bit(217)}};
    EXPECT_EQ(write("start_burn_off", true).result, Result::ok);
    EXPECT_EQ(instrument().executed[bit(217)], 1);
}

} // namespace
} // namespace fg::test
