// Writes at the default settings, on lines that are slow or lose replies.
#include "commissioning/live_check.hpp"
#include "rig/locked_plant.hpp"

namespace fg::test {
namespace {

TEST(ADriverWithThreeAttempts, WritesThroughALockToASlowAc20WheneverItBegins) {
    for (const Address address : {word(138), word(150)}) {
        LockedPlant rig({"slow", 9600, 250ms});
        for (int write = 0; write < 60; ++write) {
            // From a run of writes, through the lock and the release of the last, to an idle line.
            EXPECT_EQ(rig.drive(address, 40 + write, write < 10 ? 5ms : write * 37ms), Result::ok) << write;
            rig.run(write % 10 == 9 ? 2min : 0s);
        }
        EXPECT_TRUE(rig.is_as_found());
        const Duration told =
            time_for_a_write(rig.settings.lines[0], *rig.settings.devices().at(1), *rig.snapshot(1));
        EXPECT_NEAR(seconds(told), 2.85, 0.15);
    }
}

TEST(ADriverWithThreeAttempts, HasNothingWrittenAfterItHasGivenUp) {
    LockedPlant rig({"slower", 1200, 250ms});
    EXPECT_EQ(rig.drive(word(138), 99, 0s), std::nullopt);
    rig.run(20s);
    EXPECT_EQ(rig.instrument(2).get(word(138)), 85);
    EXPECT_TRUE(rig.is_as_found());
}

TEST(ADriverWithThreeAttempts, MayCloseItsConnectionBetweenThem) {
    LockedPlant rig({"slow", 9600, 250ms});
    const Instant began = rig.clock.time;
    const Pending first =
        rig.submit(from_scada("192.0.2.10", 1, word(138), 99, 1), [&] { return rig.clock.time < began + 1s; });
    rig.run_until([&] { return rig.clock.time >= began + 1250ms; });
    EXPECT_EQ(rig.await(rig.submit(from_scada("192.0.2.10", 2, word(138), 99, 1))).result, Result::ok);
    EXPECT_EQ(first->value().result, Result::ok);
    EXPECT_LE(rig.clock.time - began, 3s);
}

TEST(AClientThatWritesAgainAndAgain, LetsNoValueGrowOlderThanEightScans) {
    for (const Duration pause : {0ms, 200ms, 600ms}) {
        LockedPlant rig({"slow", 9600, 250ms, 0, 4});
        rig.run(30s);
        const std::uint64_t scans_before = rig.snapshot(0)->rounds;
        rig.run(60s);
        const Duration scan = Duration(60s) / static_cast<int>(rig.snapshot(0)->rounds - scans_before);
        OldestValue oldest(rig);
        for (int raw = 80; raw < 110; ++raw) {
            EXPECT_EQ(rig.await(rig.submit("setpoint", raw / 100.0, 1)).result, Result::ok);
            rig.run(pause);
        }
        EXPECT_LE(oldest.age() / 1ms, 8 * scan / 1ms) << pause / 1ms;
    }
}

TEST(AWrite, IsAnsweredAsSoonAsItIsReadBackAndSharesItsPreparationWithTheNext) {
    LockedPlant rig({"slow", 9600, 250ms});
    const auto exchanges_of = [&](int raw) {
        rig.wire.heard.clear();
        EXPECT_EQ(rig.await(rig.submit("setpoint", raw / 100.0, 1)).result, Result::ok);
        std::vector<std::string> texts;
        for (const sim::Heard& heard : rig.wire.heard) {
            if (heard.device == 2) {
                texts.push_back(heard.text());
            }
        }
        return texts;
    };
    rig.run(30s);
    rig.run_until([&] { return rig.wire.heard.back().device == 4; });
    EXPECT_THAT(exchanges_of(90),
                ElementsAre("read word 347 x13", "read word 121 x20", "bit 218 = 1", "read bit 200 x22",
                            "word 349 = 42", "read word 347 x13", "word 138 = 90", "read word 121 x20"));
    EXPECT_THAT(exchanges_of(91), ElementsAre("read word 121 x20", "word 138 = 91", "read word 121 x20"));
}

TEST(AWrite, IsCheckedAgainstLimitsThatTheStartHasNotReadYet) {
    Rig rig(settings_for(ac20_with("allow: {setpoint: {}}"), "baud: 9600"));
    set_turnarounds(rig, 250ms, 20ms);
    rig.instrument().set(word(1012), 100);
    rig.run_until([&] { return rig.snapshot()->is_live; });
    EXPECT_THAT(rig.write("setpoint", 1.15).reason, HasSubstr("above the instrument's high limit"));
    EXPECT_THAT(rig.writes(), IsEmpty());
    EXPECT_EQ(rig.write("setpoint", 0.9).result, Result::ok);
}

TEST(AKeyThatHasWorked, IsStillFoundWrongOnceItHasBeenChanged) {
    LockedPlant rig({"slow", 9600, 250ms});
    EXPECT_EQ(rig.write("setpoint", 0.9, 1).result, Result::ok);
    rig.run(5s);
    rig.instrument(2).set(word(4001), 43);
    EXPECT_EQ(rig.write("setpoint", 1.0, 1).result, Result::locked);
    rig.run(5s);
    EXPECT_TRUE(rig.is_as_found());
}

struct OnEachPlant : testing::TestWithParam<HardLine>, LockedPlant {
    OnEachPlant() : LockedPlant(GetParam()) {}
};

TEST_P(OnEachPlant, EighteenWritesOneAfterAnotherAllSucceed) {
    for (int run_of_writes = 0; run_of_writes < 3; ++run_of_writes) {
        for (int write = 0; write < 18; ++write) {
            const Outcome outcome =
                await(submit(from_scada("192.0.2.10", 1, word(write % 3 == 0 ? 150 : 138), 50 + write, 1)));
            EXPECT_EQ(outcome.result, Result::ok) << write << ": " << outcome.reason;
            // The line goes on polling before the client's next request arrives.
            run(1ms);
        }
        run(3min);
        EXPECT_TRUE(is_as_found());
    }
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_P(OnEachPlant, WritesThatGoRoundTheFurnacesWithoutEndNeitherFailNorLetValuesGoBad) {
    const auto rounds_in = [&](Duration time, const std::function<void()>& job) {
        const auto before = snapshot(6)->rounds;
        const Instant began = clock.time;
        while (clock.time < began + time) {
            job();
        }
        return static_cast<double>(snapshot(6)->rounds - before) / seconds(clock.time - began);
    };
    int write = 0;
    const auto write_the_next = [&] {
        ++write;
        const Outcome outcome =
            await(submit(from_scada("192.0.2.10", 1, word(138), 50 + write % 61, write % 2 == 0 ? 1 : 3)));
        ASSERT_EQ(outcome.result, Result::ok) << write << ": " << outcome.reason;
        ASSERT_EQ(number("process_value", 6), 62.4);
        run(1ms);
    };
    const double calm = rounds_in(5min, [&] { run(1s); });
    rounds_in(5min, write_the_next);
    EXPECT_GE(rounds_in(5min, write_the_next) / calm,
              GetParam().turnaround < 250ms && GetParam().loss < 0.1 ? 2.0 / 3 : 0.45);
}

TEST(ADriverWithThreeAttempts, WritesWhileTheSettingsAreStillBeingRead) {
    for (Duration after = 3s; after < 12s; after += 700ms) {
        Rig rig(settings_for(ac20_with("key: 42, allow: {setpoint: {}}"), "baud: 9600"));
        set_turnarounds(rig, 250ms, 20ms);
        rig.lock_group(1);
        rig.run(after);
        const Pending pending = rig.submit(from_scada("192.0.2.10", 1, word(138), 99));
        // The rest of the 3 s is for a poll under way.
        EXPECT_LE(rig.run_until([&] { return pending->has_value(); }), 2690ms) << after / 1ms;
        EXPECT_EQ(pending->value().result, Result::ok);
    }
}

TEST(ADriverWithThreeAttempts, HasNoLostFrameSentAgainAfterItHasGivenUp) {
    LockedPlant rig({"slow", 9600, 250ms});
    rig.wire.faults = {{.kind = Kind::lose_request, .at = word(138), .writes = true}};
    EXPECT_EQ(rig.drive(word(138), 99, 0s), std::nullopt);
    rig.run(10s);
    EXPECT_EQ(rig.instrument(2).get(word(138)), 85);
}

TEST(AWriteOfSeveralWords, IsNotSentAgainForNobodyIfNoneOfThemIsIn) {
    LockedPlant rig({"slow", 9600, 250ms});
    rig.wire.faults = {{.kind = Kind::lose_request, .at = word(139), .writes = true}};
    Command command = from_scada("192.0.2.10", 1, word(138), 85, 1);
    command.writes.push_back({word(139), Raw{99}});
    std::ignore = rig.await(rig.submit(command, [&] { return !rig.wire.faults.empty(); }));
    rig.run(10s);
    EXPECT_EQ(rig.instrument(2).get(word(139)), 70);
}

TEST(AWriteOfSeveralWords, DoesNotKeepTheKeypadLockedWhileASlowLineIsPolled) {
    LockedPlant rig({"slow", 9600, 250ms});
    Command command = from_scada("192.0.2.10", 1, word(138), 97, 1);
    command.writes.insert(command.writes.end(), {{word(139), Raw{98}}, {word(140), Raw{99}}});
    const Pending pending = rig.submit(command);
    rig.run_until([&] { return rig.instrument(2).get(bit(218)) == 1; });
    rig.wire.heard.clear();
    rig.run_until([&] { return pending->has_value(); });
    EXPECT_EQ(pending->value().result, Result::ok);
    EXPECT_EQ(std::ranges::count_if(rig.wire.heard, [](const auto& heard) { return heard.device != 2; }), 0);
}

TEST(WritesThatComeEveryFewSeconds, DoNotStopTheReadingOfOtherValues) {
    for (const Duration rest : {0ms, 300ms, 3500ms, 5000ms}) {
        LockedPlant rig({"slow", 9600, 240ms});
        for (int write = 0; write < 60; ++write) {
            std::ignore = rig.await(rig.submit(from_scada("192.0.2.10", 1, word(138), 50 + write, 1)));
            rig.run(rest + 1ms);
        }
        for (const int value : {1, 0, 1}) {
            rig.instrument(3).set(word(113), value);
            const Instant changed_at = rig.clock.time;
            const auto id = rig.snapshot(2)->profile->read_at(word(113)).value();
            for (int write = 0; rig.snapshot(2)->readings[id].raw != value; ++write) {
                std::ignore = rig.await(rig.submit(from_scada("192.0.2.10", 1, word(138), 50 + write % 60, 1)));
                rig.run(rest + 1ms);
                // Twice what it takes there without writes.
                ASSERT_LE(rig.clock.time - changed_at, 90s) << rest / 1ms;
            }
        }
    }
}

TEST(AWrite, StillExpiresDuringAPollThatOutlastsAShortExpiry) {
    LockedPlant rig({"slow", 9600, 250ms});
    Command command = from_scada("192.0.2.10", 1, word(138), 99, 1);
    command.expiry = 100ms;
    Pending pending;
    rig.on_frame = [&] {
        if (!pending && rig.wire.heard.back().device == 1) {
            pending = rig.submit(command);
        }
    };
    rig.run_until([&] { return pending && pending->has_value(); });
    EXPECT_EQ(pending->value().result, Result::expired);
}

TEST(WhatAKillLeavesOwed, ComesFirstAlsoToAnInstrumentThatIsSilentAtFirst) {
    LockedPlant rig({"slow", 9600, 250ms, 0, 32});
    rig.on_frame = [&] { rig.kill_after(rig.wire.heard.back().text() == "word 138 = 60" ? 1 : 0); };
    rig.on_kill = [&] { rig.wire.faults = {{.kind = Kind::lose_request, .device = 2, .times = 6}}; };
    rig.submit("setpoint", 0.6, 1);
    rig.run_until([&] { return rig.boots == 2 && rig.wire.faults.empty(); });
    // A timeout, the pause after it, a poll under way, and six exchanges. The others' first turns take 25 s.
    EXPECT_LE(rig.run_until([&] { return rig.is_as_found(); }), 4s);
}

TEST(AVisitToTheMenus, GetsThroughOnALineThatLosesMuch) {
    Rig rig(settings_for(ac20_with("maintenance: true")));
    rig.wire.loss = 0.3;
    for (int visit = 0; visit < 20; ++visit) {
        rig.start();
        Command command{.origin = {Via::cli}, .disruptive = true};
        command.writes = {{"probe_filter", Value(1.0 + visit % 7)}, {"keypad_timeout", Value(1.0 - visit % 2)}};
        const Pending pending = rig.submit(command);
        rig.run_until([&] { return pending->has_value(); }, 5min);
        EXPECT_EQ(pending->value().result, Result::ok) << pending->value().reason;
    }
}

TEST_P(OnEachPlant, WhatAKillLeavesOwedComesFirst) {
    for (const char* frame : {"bit 218 = 1", "word 349 = 42", "word 138 = 60", "word 349 = 0"}) {
        instrument(2).set(word(138), 85);
        const int earlier_boots = boots;
        on_frame = [&] { kill_after(boots == earlier_boots && wire.heard.back().text() == frame ? 1 : 0); };
        submit("setpoint", 0.6, 1);
        run_until([&] { return boots > earlier_boots; });
        wire.heard.clear();
        const Duration took = run_until([&] { return is_as_found(); });
        if (GetParam().loss == 0) {
            EXPECT_LE(took, 3s) << frame;
        }
        EXPECT_LE(std::ranges::count_if(wire.heard, [](const auto& heard) { return heard.device != 2; }), 3)
            << frame;
        start();
    }
}

INSTANTIATE_TEST_SUITE_P(Line, OnEachPlant,
                         testing::Values(HardLine{"Reference", 19200, 5ms}, HardLine{"At9600", 9600, 20ms},
                                         HardLine{"Slow", 9600, 250ms}, HardLine{"SlowWith32", 9600, 250ms, 0, 32},
                                         HardLine{"Losing5", 19200, 5ms, 0.05},
                                         HardLine{"Losing30", 19200, 5ms, 0.3}),
                         [](const auto& each) { return each.param.name; });

} // namespace
} // namespace fg::test
