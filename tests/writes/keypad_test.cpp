#include "rig/testing.hpp"

namespace fg::test {
namespace {

constexpr const char* allowed =
    "key: 42, allow: {setpoint: {}, setpoint2: {}, remote: {}, start_burn_off: {}, alarm_reset: {}}";

/// An AC20 whose set points are locked.
struct Keypad : testing::Test, Rig {
    explicit Keypad(const std::string& more = "", const std::string& line = "")
        : Rig(settings_for(ac20_with(more + allowed), line)) {
        lock_group(1);
        start();
    }
    [[nodiscard]] bool is_free() { return instrument().get(bit(218)) == 0; }
    [[nodiscard]] bool is_as_found() { return is_free() && instrument().get(word(349)) == 2; }

    /// How many exchanges a write through the lock takes.
    int length_of_a_write() {
        wire.heard.clear();
        EXPECT_EQ(write("setpoint", 0.5).result, Result::ok);
        return static_cast<int>(wire.heard.size());
    }
};

TEST_F(Keypad, IsTakenOnceForWritesThatWaitTogether) {
    const std::array waiting{submit("setpoint", 1.0), submit("setpoint2", 1.1), submit("alarm_reset", true)};
    for (const Pending& each : waiting) {
        EXPECT_EQ(see_through(each).result, Result::ok);
    }
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "word 349 = 42", "word 138 = 100", "word 139 = 110",
                                      "bit 222 = 1", "word 349 = 0", "bit 218 = 0"));
}

TEST_F(Keypad, IsFreeAndTheResultTrueWhicheverExchangesAreLost) {
    const int length = length_of_a_write();
    int raw = 60;
    for (const Kind kind : {Kind::lose_request, Kind::lose_reply}) {
        for (const int times : {1, 2, 5}) {
            for (int spared = 0; spared < length; ++spared) {
                wire.faults = {{.kind = kind, .times = times, .spare = spared}};
                const Result result = write("setpoint", ++raw / 100.0).result;
                run(10s);
                SCOPED_TRACE(fmt::format("{} lost after {}: {}", times, spared, to_string(result)));
                EXPECT_TRUE(is_as_found());
                EXPECT_TRUE(times == 5 || result == Result::ok);
                EXPECT_TRUE(result == Result::unknown ||
                            (result == Result::ok) == (instrument().get(word(138)) == raw));
            }
        }
    }
    EXPECT_LE(instrument().executed[word(138)], raw - 60 + 1);
}

TEST_F(Keypad, IsFreeAndLockedWithin10sOfAKillAtAnyMoment) {
    const int length = length_of_a_write();
    for (int frames = 1; frames <= length; ++frames) {
        submit("setpoint", 1 + frames / 100.0);
        kill_after(frames);
        run(10s);
        EXPECT_TRUE(is_as_found()) << frames;
    }
}

TEST_F(Keypad, LeavesTheOperatorsUnlockingAloneAfterAKill) {
    ASSERT_TRUE(instrument().keypad(word(349), 42));
    const int length = length_of_a_write();
    for (int frames = 1; frames <= length; ++frames) {
        submit("setpoint", 1 + frames / 100.0);
        kill_after(frames);
        run(10s);
        EXPECT_TRUE(is_free());
        EXPECT_EQ(instrument().get(word(349)), 3) << frames;
    }
}

TEST_F(Keypad, IsLockedAfterAKillEvenWithoutAJournal) {
    recorder.readable = false;
    submit("setpoint", 1.0);
    on_frame = [&] { kill_after(wire.heard.back().text() == "word 138 = 100" ? 1 : 0); };
    run(10s);
    EXPECT_EQ(instrument().get(word(138)), 100);
    EXPECT_TRUE(is_as_found());
}

TEST_F(Keypad, IsLockedOnceAJournalThatOpensLateSaysThatItIsOwed) {
    submit("setpoint", 1.0);
    on_frame = [&] {
        if (wire.heard.back().text() == "word 138 = 100") {
            recorder.readable = false;
            instrument().restart(0s);
            kill_after(1);
        }
    };
    run(30s);
    EXPECT_EQ(instrument().get(word(349)), 3);
    recorder.readable = true;
    run(2s);
    EXPECT_TRUE(is_as_found());
}

TEST_F(Keypad, IsFreedWhenFoundInRemoteModeEvenInError) {
    for (const int error : {0, 153}) {
        instrument().set(bit(218), 1);
        instrument().set_error(error);
        boot();
        EXPECT_LT(run_until([&] { return is_free(); }), 2s);
    }
}

TEST_F(Keypad, IsLeasedFor30sFromTheLastOneWhateverIsPolledOrWritten) {
    EXPECT_EQ(write("remote", true).result, Result::ok);
    run(20s);
    EXPECT_EQ(await(submit("remote", true)).result, Result::ok);
    const Instant renewed = clock.time;
    run(20s);
    EXPECT_EQ(write("setpoint", 1.0).result, Result::ok);
    EXPECT_EQ(instrument().get(word(349)), 2);
    run_until([&] { return is_free(); });
    EXPECT_NEAR(seconds(clock.time - renewed), 30, 0.1);
    EXPECT_THAT(writes(),
                ElementsAre("bit 218 = 1", "word 349 = 42", "word 138 = 100", "word 349 = 0", "bit 218 = 0"));
}

TEST_F(Keypad, KeepsErrorsThatClearWhenReadAsEvents) {
    EXPECT_EQ(write("remote", true).result, Result::ok);
    instrument().set(word(135), 2);
    run(2s);
    EXPECT_THAT(changes(EventType::mode), ElementsAre("mode: 0 -> 2", "mode: 2 -> 0"));
}

TEST_F(Keypad, ACommandIsNeverSentTwice) {
    wire.faults = {{.kind = Kind::lose_request, .at = bit(217)}};
    EXPECT_EQ(write("start_burn_off", true).result, Result::unknown);
    wire.faults = {{.kind = Kind::lose_reply, .at = bit(217)}};
    EXPECT_EQ(write("start_burn_off", true).result, Result::ok);
    // Now a burn-off is running anyway, so the mode proves nothing.
    wire.faults = {{.kind = Kind::lose_reply, .at = bit(217)}};
    EXPECT_EQ(write("start_burn_off", true).result, Result::unknown);
    wire.faults = {{.kind = Kind::corrupt, .at = bit(222)}};
    EXPECT_EQ(write("alarm_reset", true).result, Result::unknown);
    run(5s);
    EXPECT_EQ(std::ranges::count(wire.heard, bit(217), &sim::Heard::at), 3);
    EXPECT_EQ(std::ranges::count(wire.heard, bit(222), &sim::Heard::at), 1);
    EXPECT_TRUE(is_free());
}

struct ManualRemote : Keypad {
    ManualRemote() : Keypad("remote: manual, lease: 10s, permit: aux_input1, ") { instrument().set(bit(300), 1); }
};

TEST_F(ManualRemote, NeedsALeaseWhichEndsInFourWays) {
    const std::vector<std::function<void()>> endings{[&] { EXPECT_EQ(write("remote", false).result, Result::ok); },
                                                     [&] { run(10100ms); }, [&] { instrument().restart(0s); },
                                                     [&] {
                                                         instrument().set(bit(300), 0);
                                                         run(5s);
                                                         instrument().set(bit(300), 1);
                                                     }};
    double setpoint = 1;
    for (const auto& end : endings) {
        EXPECT_EQ(write("remote", true).result, Result::ok);
        EXPECT_EQ(write("setpoint", setpoint += 0.1).result, Result::ok);
        EXPECT_FALSE(is_free());
        end();
        EXPECT_TRUE(is_as_found());
        EXPECT_EQ(write("setpoint", 0.5).result, Result::not_remote);
    }
}

struct SlowlyPolled : Keypad {
    SlowlyPolled() : Keypad("", "poll_interval: 20s") {}
};

TEST_F(SlowlyPolled, KeepsALeaseFromLapsing) {
    EXPECT_EQ(write("remote", true).result, Result::ok);
    EXPECT_NEAR(seconds(run_until([&] { return is_free(); })), 30, 0.2);
}

struct DeviceServer : Keypad {
    DeviceServer() : Keypad("", "port: 'tcp://127.0.0.1:4001'") {}
};

TEST_F(DeviceServer, LeavesAWriteWithoutAReplyUnknownUnlessItReadsBack) {
    wire.faults = {{.kind = Kind::lose_request, .at = word(138), .writes = true}};
    EXPECT_EQ(write("setpoint", 1.0).result, Result::unknown);
    EXPECT_EQ(std::ranges::count(writes(), "word 138 = 100"), 1);
    wire.faults = {{.kind = Kind::lose_reply, .at = word(138), .writes = true}};
    EXPECT_EQ(write("setpoint", 1.0).result, Result::ok);
}

TEST(ReadOnlyKeypad, IsFreedByOneSilence) {
    Rig rig(settings_for(both));
    rig.start();
    rig.instrument().set(bit(218), 1);
    rig.run(1s);
    const Instant last_frame = rig.wire.heard.back().time;
    rig.run_until([&] { return rig.wire.heard.back().time != last_frame; });
    EXPECT_NEAR(seconds(rig.wire.heard.back().time - last_frame), 3.5, 0.1);
    EXPECT_EQ(rig.instrument().get(bit(218)), 0);
    rig.run(2s);

    // One that stays in remote mode does not keep the line silent.
    rig.on_frame = [&] { rig.instrument().set(bit(218), 1); };
    rig.run(60s);
    EXPECT_EQ(rig.log_lines_with("falls silent"), 2);
    EXPECT_THAT(rig.writes(), IsEmpty());
    EXPECT_THAT(rig.changes(EventType::state), IsEmpty());
}

} // namespace
} // namespace fg::test
