// Writes that go unanswered while reads still work.
#include "rig/locked_plant.hpp"

namespace fg::test {
namespace {

TEST(AnAdapterThatStopsEchoingInTheMiddleOfAWrite, CostsNeitherTheKeypadNorThePolling) {
    for (int frames = 1; frames <= 16; ++frames) {
        LockedPlant rig({"reference", 19200, 5ms});
        rig.wire.echoes = true;
        rig.run(2s);
        int left = frames;
        rig.on_frame = [&] {
            --left;
            rig.wire.echoes = left > 0;
        };
        OldestValue oldest(rig);
        EXPECT_EQ(rig.await(rig.submit("setpoint", 0.9, 1)).result, Result::ok) << frames;
        rig.run(10s);
        EXPECT_LE(oldest.age() / 1ms, 2600) << frames;
        EXPECT_TRUE(rig.is_as_found()) << frames;
        EXPECT_EQ(rig.write("setpoint", 0.95, 1).result, Result::ok) << frames;
        EXPECT_EQ(rig.state(0), DeviceState::online) << frames;
    }
}

TEST(AnAc20ThatAnswersOnlyReadsAfterAWrite, GetsItsKeypadBackAndHoldsUpNoOtherInstrument) {
    for (const Kind kind : {Kind::lose_request, Kind::lose_reply}) {
        Rig rig(reference_plant(writes_with_a_key));
        rig.start();
        EXPECT_EQ(rig.await(rig.submit("setpoint", 0.9, 1)).result, Result::ok);
        rig.wire.faults.assign(10'000, {.kind = kind, .writes = true});
        rig.run(30s);
        EXPECT_EQ(rig.instrument(2).get(bit(218)), 0);
        const std::uint64_t scans = rig.snapshot(0)->rounds;
        rig.run(10s);
        // A scan takes 0.3 s.
        EXPECT_GE(rig.snapshot(0)->rounds - scans, 25U);
        // A release that has arrived shows in the next poll.
        EXPECT_EQ(rig.log_lines_with("the line falls silent"), kind == Kind::lose_request ? 1 : 0);
    }
}

/// For good, once so many of its writes have gone well. An exception says that it is busy.
void spoil_writes(Rig& rig, int address, int after, Kind kind) {
    rig.wire.faults.push_back(
        {.kind = kind, .device = address, .writes = true, .times = 100'000, .spare = after, .code = 6});
}

TEST(AnAc20ThatTakesNoWritesFromSomeFrameOn, GetsItsKeypadBackAndLeavesTheLineToThePolls) {
    struct Case {
        HardLine plant;
        /// Of the oldest value, and until the keypad is free, as the manual has them.
        Duration age;
        Duration keypad;
    };
    for (const Case& each : {Case{{"reference", 19200, 5ms}, 10s, 15s}, Case{{"slow", 9600, 250ms}, 20s, 30s}}) {
        for (const Kind kind : {Kind::lose_request, Kind::lose_reply, Kind::exception}) {
            for (int after = 0; after <= 4; ++after) {
                SCOPED_TRACE(fmt::format("{}, fault {}, after {}", each.plant.name, static_cast<int>(kind), after));
                LockedPlant rig(each.plant);
                rig.run(3s);
                spoil_writes(rig, 2, after, kind);
                OldestValue oldest(rig);
                const Pending write = rig.submit("setpoint", 0.9, 1);
                rig.run(each.keypad);
                EXPECT_EQ(rig.instrument(2).get(bit(218)), 0);
                rig.run(90s);
                EXPECT_TRUE(write->has_value());
                EXPECT_LE(oldest.age() / 1ms, each.age / 1ms);
                rig.wire.faults.clear();
                rig.run(30s);
                EXPECT_TRUE(rig.is_as_found());
            }
        }
    }
}

TEST(AnAc20ThatTakesNoWrites, HoldsUpNeitherARestartNorAnotherInstrumentsWrites) {
    LockedPlant rig({"reference", 19200, 5ms});
    spoil_writes(rig, 2, 3, Kind::lose_request);
    EXPECT_EQ(rig.await(rig.submit("setpoint", 0.9, 1)).result, Result::ok);
    rig.run(1s);
    rig.boot();
    rig.run(30s);
    EXPECT_EQ(rig.instrument(2).get(bit(218)), 0);
    EXPECT_EQ(rig.reading("carbon_potential", 0).quality, Quality::good);
    for (int raw = 90; raw < 110; ++raw) {
        EXPECT_EQ(rig.write("setpoint", raw / 100.0, 2).result, Result::ok) << raw;
        rig.run(700ms);
    }
}

TEST(AnAc20ThatTakesNoWrites, DoesNotHoldUpAnotherOnesReturnToControl) {
    for (const bool stops : {false, true}) {
        Rig rig(reference_plant("writes: {key: 42, maintenance: true, allow: {setpoint: {}}}"));
        rig.lock_group(1, 2);
        rig.start();
        spoil_writes(rig, 2, 3, Kind::lose_request);
        EXPECT_EQ(rig.await(rig.submit("setpoint", 0.9, 1)).result, Result::ok);
        rig.run(30s);
        std::ignore = rig.submit(Command{
            .device = 2, .origin = {Via::cli}, .writes = {{"probe_filter", Value(5.0)}}, .disruptive = true});
        const auto controls = [&] { return rig.instrument(3).get(word(135)) == 0; };
        rig.run_until([&] { return !controls(); });
        if (stops) {
            rig.begin_stop();
        }
        // One try at the other would take 2 s.
        EXPECT_LT(rig.run_until(controls) / 1ms, 1500) << stops;
    }
}

TEST(AnAc20ThatTakesNoWrites, GetsItsKeypadBackWithoutWaitingForARarePoll) {
    Rig rig(settings_for(ac20_with("allow: {setpoint: {}}"), "poll_interval: 60s"));
    rig.start();
    EXPECT_EQ(rig.await(rig.submit("setpoint", 0.9)).result, Result::ok);
    spoil_writes(rig, 1, 0, Kind::lose_request);
    rig.run(15s);
    EXPECT_EQ(rig.instrument().get(bit(218)), 0);
    EXPECT_EQ(rig.log_lines_with("it does not answer the release of remote mode"), 1);
}

/// The AC20 at address 2 has just recovered from taking no writes, and owes its lock.
struct RecoveredBesideAFaultyAc20 : testing::TestWithParam<std::tuple<bool, std::optional<bool>>>, Rig {
    RecoveredBesideAFaultyAc20()
        : Rig(reference_plant("writes: {key: 42, maintenance: true, allow: {setpoint: {}}}")) {
        const auto [is_in_its_menus, spoils_only_writes] = GetParam();
        lock_group(1, 2);
        lock_group(1, 3);
        start();
        spoil_writes(*this, 2, 3, Kind::lose_request);
        std::ignore = await(submit("setpoint", 0.9, 1));
        run(30s);
        if (is_in_its_menus) {
            std::ignore = submit(Command{
                .device = 2, .origin = {Via::cli}, .writes = {{"probe_filter", Value(5.0)}}, .disruptive = true});
            run_until([&] { return instrument(3).get(word(135)) != 0; });
        } else {
            spoil_writes(*this, 3, 3, Kind::lose_request);
            std::ignore = await(submit("setpoint", 0.9, 2));
            run(30s);
        }
        wire.faults = {{.kind = Kind::lose_request, .device = 3, .writes = spoils_only_writes, .times = 100'000}};
    }
};

TEST_P(RecoveredBesideAFaultyAc20, IsLockedAndTakesSetPointsAgain) {
    ASSERT_NE(instrument(2).get(word(349)), 2);
    run(45s);
    EXPECT_EQ(instrument(2).get(word(349)), 2);
    EXPECT_EQ(write("setpoint", 0.95, 1).result, Result::ok);
}

TEST_P(RecoveredBesideAFaultyAc20, IsLockedInAStop) {
    begin_stop();
    run(45s);
    EXPECT_EQ(instrument(2).get(word(349)), 2);
}

INSTANTIATE_TEST_SUITE_P(Line, RecoveredBesideAFaultyAc20,
                         testing::Combine(testing::Bool(), testing::Values(std::optional(true), std::nullopt)));

TEST(TwoAc20sThatTakeNoWrites, GetTheirKeypadsBackThoughTheirClientsKeepTrying) {
    LockedPlant rig({"reference", 19200, 5ms});
    rig.lock_group(1, 3);
    rig.run(10s);
    spoil_writes(rig, 2, 3, Kind::lose_request);
    spoil_writes(rig, 3, 3, Kind::lose_request);
    OldestValue oldest(rig);
    for (int raw = 90; raw < 100; ++raw) {
        std::ignore = rig.submit("setpoint", raw / 100.0, 1);
        std::ignore = rig.submit("setpoint", raw / 100.0, 2);
        rig.run(3s);
    }
    EXPECT_EQ(rig.instrument(2).get(bit(218)), 0);
    EXPECT_EQ(rig.instrument(3).get(bit(218)), 0);
    EXPECT_LE(oldest.age() / 1ms, 2 * 10'000);
}

} // namespace
} // namespace fg::test
