// What is owed to an instrument is given, whenever the gateway is stopped or reloaded and however slow the line is.
#include "writes/owed_writes.hpp"

namespace fg::test {
namespace {

struct LineSpeed {
    int baud;
    Duration turnaround;
};

struct Owed : testing::TestWithParam<LineSpeed>, Rig {
    Owed() : Rig(configuration(furnace_writes)) {
        wire.find(1)->turnaround = GetParam().turnaround;
        lock_group(1);
        start();
        factory = menu_words();
    }
    static Settings configuration(const std::string& writes, const std::string& line = "") {
        return settings_for(ac20_with(writes) + ", {name: quench, profile: eurotherm_indicator, address: 2}",
                            fmt::format("baud: {}, {}", GetParam().baud, line));
    }
    [[nodiscard]] bool is_as_found() {
        return instrument().get(word(135)) == 0 && instrument().get(bit(218)) == 0 &&
               instrument().get(word(349)) == 2;
    }
    [[nodiscard]] std::vector<int> menu_words() {
        return {instrument().get(word(2002)), instrument().get(word(2004)), instrument().get(word(2303)),
                instrument().get(word(2509))};
    }
    void reset_menu_words() {
        const std::array addresses{2002, 2004, 2303, 2509};
        for (std::size_t i = 0; i < addresses.size(); ++i) {
            instrument().set(word(addresses.at(i)), factory[i]);
        }
    }
    /// False once the write ends by itself within so many frames.
    bool run_frames(std::size_t frames, const Pending& pending) {
        wire.heard.clear();
        run_until([&] { return wire.heard.size() >= frames || pending->has_value(); }, 10min);
        return !pending->has_value();
    }
    void expect_the_truth(const Outcome& outcome) {
        const std::vector<int> asked{5, 3, 250, 1};
        EXPECT_EQ(menu_words(), outcome.result == Result::ok ? asked : factory) << outcome.reason;
        EXPECT_NE(outcome.result, Result::unknown) << outcome.reason;
    }

    std::vector<int> factory;
};

TEST_P(Owed, AStopAtAnyFrameOfAWriteLocksReleasesAndAnswersEveryClient) {
    for (int frames = 0; frames < 40; ++frames) {
        SCOPED_TRACE(frames);
        const std::array waiting{submit("remote", true), submit("setpoint", 0.4 + frames / 100.0),
                                 submit("setpoint2", 1 + frames / 100.0)};
        on_frame = [&] {
            if (std::ssize(wire.heard) == frames) {
                begin_stop();
            }
        };
        run_frames(static_cast<std::size_t>(frames), waiting[2]);
        stop();
        on_frame = [] {};
        EXPECT_TRUE(is_as_found());
        EXPECT_THAT(undone(), IsEmpty());
        EXPECT_EQ(waiting[1]->value().result == Result::ok, instrument().get(word(138)) == 40 + frames);
        EXPECT_TRUE(waiting[2]->has_value());
        EXPECT_EQ(submit("setpoint", 1.0)->value().result, Result::expired);
        boot();
        start();
    }
}

TEST_P(Owed, AStopAtAnyStepOfMaintenanceReturnsToControlAndTellsTheTruth) {
    bool goes_on = true;
    for (std::size_t frames = 0; goes_on; frames += 3) {
        SCOPED_TRACE(frames);
        const Pending pending = submit(four_menu_words());
        goes_on = run_frames(frames, pending);
        const bool only_reading_is_left = is_as_found() && menu_words() != factory;
        const Duration took = stop();
        EXPECT_TRUE(is_as_found());
        EXPECT_THAT(undone(), IsEmpty());
        // With nothing owed, a stop does not wait for more than it can read in its 2 s.
        if (only_reading_is_left && pending->value().result == Result::unknown) {
            EXPECT_LT(took, 2s);
            EXPECT_THAT(menu_words(), testing::ElementsAre(5, 3, 250, 1));
        } else {
            expect_the_truth(pending->value());
        }
        recorder.events.clear();
        boot();
        run_until([&] { return state() == DeviceState::online; }, 5min);
        EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
        reset_menu_words();
        boot();
        start();
    }
}

TEST_P(Owed, AReloadOfTheDeviceAtAnyStepOfMaintenanceReturnsToControl) {
    const std::array changed{configuration("maintenance: true"), configuration(furnace_writes, "parity: odd"),
                             settings_for(ac20, fmt::format("baud: {}", GetParam().baud)),
                             settings_for("{name: quench, profile: eurotherm_indicator, address: 2}",
                                          fmt::format("baud: {}", GetParam().baud))};
    bool goes_on = true;
    for (std::size_t frames = 0; goes_on; frames += 3) {
        SCOPED_TRACE(frames);
        const Pending pending = submit(four_menu_words());
        goes_on = run_frames(frames, pending);
        reload(changed.at(frames / 3 % changed.size()));
        run(2min);
        EXPECT_TRUE(is_as_found());
        expect_the_truth(pending->value());
        reset_menu_words();
        reload(configuration(furnace_writes));
        start();
    }
}

TEST_P(Owed, AReloadOfSomethingElseLeavesMaintenanceAndALeaseAlone) {
    const Settings other = settings_for(ac20_with(furnace_writes) +
                                            ", {name: oil, profile: eurotherm_indicator, address: 2, writes: {}}",
                                        fmt::format("baud: {}, poll_interval: 400ms", GetParam().baud));
    const Pending pending = submit(four_menu_words());
    run_until([&] { return instrument().get(word(2002)) == 5; });
    reload(other);
    run_until([&] { return pending->has_value(); }, 5min);
    EXPECT_EQ(pending->value().result, Result::ok);
    start();
    EXPECT_EQ(write("remote", true).result, Result::ok);
    on_publish = [&] { EXPECT_EQ(number("process_value", 1), 62.4); };
    reload(configuration(furnace_writes));
    run(20s);
    EXPECT_EQ(instrument().get(bit(218)), 1);
    EXPECT_THAT(changes(EventType::state), IsEmpty());
}

TEST_P(Owed, WithNothingOwedAStopTakesAboutASecondAtAnyMoment) {
    for (int moment = 0; moment < 20; ++moment) {
        boot();
        const Instant at = clock.time + moment * 700ms;
        std::optional<Instant> began;
        on_frame = [&] {
            if (!began && clock.time >= at) {
                began = clock.time;
                begin_stop();
            }
        };
        run_until([&] { return began.has_value(); });
        stop();
        EXPECT_LT(clock.time - *began, 1150ms);
        EXPECT_THAT(undone(), IsEmpty());
    }
}

TEST_P(Owed, AStopWaitsForAnInstrumentThatComesBack) {
    submit(four_menu_words());
    run_until([&] { return instrument().get(word(2004)) == 3; });
    wire.faults = {{.kind = Kind::lose_request, .times = 20}};
    stop();
    EXPECT_TRUE(is_as_found());
    EXPECT_THAT(undone(), IsEmpty());
}

TEST_P(Owed, WhatCannotBeGivenIsSaidWithinTheBound) {
    const Pending pending = submit(four_menu_words());
    run_until([&] { return instrument().get(word(2002)) == 5; });
    wire.find(1)->plugged = false;
    EXPECT_LT(stop(), 60200ms);
    EXPECT_THAT(undone(), Contains(HasSubstr("furnace: THE FURNACE MAY NOT BE CONTROLLED")));
    EXPECT_EQ(pending->value().result, Result::unknown);
    EXPECT_THAT(pending->value().reason,
                testing::AllOf(HasSubstr("may stand: probe_filter"), HasSubstr("NOT BE CONTROLLED")));
}

TEST_P(Owed, ALockThatCannotBeGivenIsSaidAndGivenByTheNextRun) {
    on_frame = [&] {
        wire.find(1)->plugged = wire.find(1)->plugged && !wire.heard.back().text().starts_with("word 138 =");
    };
    EXPECT_EQ(write("setpoint", 1.0).result, Result::unknown);
    EXPECT_LT(stop(), 60200ms);
    EXPECT_THAT(undone(), Contains(HasSubstr("UNLOCKED")));
    wire.find(1)->plugged = true;
    boot();
    run_until([&] { return is_as_found(); }, 10s);
}

TEST_P(Owed, AReleaseAloneDoesNotHoldAStopUpForLong) {
    EXPECT_EQ(write("remote", true).result, Result::ok);
    wire.find(1)->plugged = false;
    EXPECT_LT(stop(), 5s);
    EXPECT_THAT(undone(), ElementsAre(HasSubstr("KEYPAD MAY BE LOCKED")));
}

INSTANTIATE_TEST_SUITE_P(FromFastToSlow, Owed,
                         testing::Values(LineSpeed{115200, 2ms}, LineSpeed{9600, 250ms}, LineSpeed{1200, 250ms}),
                         [](const auto& each) { return fmt::format("At{}Baud", each.param.baud); });

TEST(Stop, PutsTheReturnToControlBeforeALongUndoAndSaysWhatStands) {
    Rig rig(settings_for(ac20_with(furnace_writes), "baud: 600"));
    rig.wire.find(1)->turnaround = 250ms;
    rig.start();
    // Every two-way choice of the configuration menus, turned the other way.
    std::vector<std::pair<std::string, double>> values;
    for (const Point& point : rig.snapshot()->profile->points) {
        const auto now = rig.number(point.name);
        if (point.address >= word(2200) && point.address < word(3000) && point.choices.size() >= 2 && now &&
            point.address != word(2206)) {
            values.emplace_back(point.name, *now == point.choices.begin()->first
                                                ? std::next(point.choices.begin())->first
                                                : point.choices.begin()->first);
        }
    }
    ASSERT_GE(values.size(), 20U);
    const Pending pending = rig.submit(in_maintenance(values));
    rig.run_until([&] { return rig.instrument().executed[word(2507)] > 0; }, 10min);
    EXPECT_LT(rig.stop(), 60s);
    EXPECT_EQ(rig.instrument().get(word(135)), 0);
    EXPECT_THAT(rig.undone(), IsEmpty());
    EXPECT_EQ(pending->value().result, Result::unknown);
    EXPECT_THAT(pending->value().reason, HasSubstr("new values stand: "));
}

TEST(Stop, FreesTheKeypadsOf32SlowInstruments) {
    std::string devices;
    for (int address = 1; address <= 32; ++address) {
        devices += fmt::format(
            "{{name: d{0}, profile: ac20, address: {0}, writes: {{lease: 1h, allow: {{remote: {{}}}}}}}},",
            address);
    }
    Rig rig(settings_for(devices, "baud: 1200"));
    rig.start();
    for (DeviceId device = 0; device < 32; ++device) {
        ASSERT_EQ(rig.await(rig.submit({device, {Via::mqtt}, "", {{"remote", Value(true)}}, 1min})).result,
                  Result::ok);
    }
    for (int address = 1; address <= 32; ++address) {
        rig.wire.find(address)->turnaround = 250ms;
    }
    EXPECT_LT(rig.stop(), 60s);
    EXPECT_THAT(rig.undone(), IsEmpty());
    EXPECT_EQ(std::ranges::count(rig.writes(), "bit 218 = 0"), 32);
}

TEST(Stop, DoesNotCallAWriteUnsentThatIsHalfIn) {
    Rig rig(settings_for(ac20_with(furnace_writes)));
    rig.start();
    const Pending pending = rig.submit({0, {Via::mqtt}, "", {{"setpoint", Value(1.0)}, {"setpoint2", Value(1.1)}}});
    rig.run_until([&] { return rig.instrument().get(word(138)) == 100; });
    rig.stop();
    EXPECT_EQ(pending->value().result, Result::unknown);
    EXPECT_THAT(rig.changes(EventType::write), ElementsAre("setpoint: 0.85 -> 1", "setpoint2: 0.7 -> "));
    EXPECT_EQ(rig.recorder.events.back().result, Result::expired);
}

TEST(Stop, TakesASecondWhileAWriteThatOwesNothingWaitsForAReply) {
    Rig rig(settings_for(indicator_with("allow: {alarm1_setpoint: {}}"), "timeout: 5s"));
    rig.start();
    rig.wire.find(1)->plugged = false;
    const Pending pending = rig.submit("alarm1_setpoint", 95.0);
    const Instant began = rig.clock.time;
    rig.on_frame = [&] { rig.begin_stop(); };
    rig.run(1ms);
    rig.stop();
    EXPECT_LT(rig.clock.time - began, 1150ms);
    EXPECT_EQ(pending->value().result, Result::expired);
}

} // namespace
} // namespace fg::test
