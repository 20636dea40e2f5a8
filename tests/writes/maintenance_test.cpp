#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Disruption : testing::Test, Rig {
    Disruption()
        : Rig(settings_for(ac20_with("maintenance: true, configuration_key: 7, allow: {setpoint: {max: 1.3}}"))) {
        instrument().set(word(4000), 7);
        start();
    }

    Pending begin(const std::vector<std::pair<std::string, double>>& values, Via via = Via::cli,
                  bool disruptive = true) {
        Command command{.origin = {via}, .disruptive = disruptive};
        for (const auto& [point, value] : values) {
            command.writes.push_back({point, Value(value)});
        }
        return submit(command);
    }
    Outcome disrupt(const std::vector<std::pair<std::string, double>>& values) { return await(begin(values)); }
    [[nodiscard]] bool controls_with_a_free_keypad() {
        return instrument().get(word(135)) == 0 && instrument().get(bit(218)) == 0;
    }
};

TEST_F(Disruption, EntersWritesClosesEachMenuAndReturns) {
    on_frame = [&] {
        if (wire.heard.back().at == word(347) && wire.heard.back().is_write()) {
            EXPECT_EQ(recorder.disk.attempts.size(), 1U);
        }
    };
    // The bar's scale is in the millivolts that the same write brings in.
    EXPECT_EQ(disrupt({{"bar_scale_high", 1300}, {"probe_filter", 5}, {"controlled_variable", 2}}).result,
              Result::ok);
    EXPECT_THAT(writes(), testing::IsSupersetOf({"word 347 = 7", "word 2001 = 2", "word 2002 = 5", "word 3000 = 1",
                                                 "word 2503 = 1300", "word 3005 = 1", "word 3051 = 1"}));
    EXPECT_TRUE(controls_with_a_free_keypad());
    EXPECT_EQ(reading("bar_scale_high").unit, "mV");
    run(10s);
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_F(Disruption, NeedsTheCommandLineAndItsFlagAndKeepsListedLimits) {
    EXPECT_EQ(await(begin({{"probe_filter", 5}}, Via::mqtt)).result, Result::not_allowed);
    EXPECT_EQ(await(begin({{"co_factor", 5}}, Via::modbus_tcp)).result, Result::not_allowed);
    EXPECT_EQ(await(begin({{"probe_filter", 5}}, Via::cli, false)).result, Result::not_allowed);
    EXPECT_EQ(disrupt({{"configuration_lock", 0}}).result, Result::not_allowed);
    EXPECT_EQ(disrupt({{"setpoint", 1.4}}).result, Result::out_of_range);
    EXPECT_EQ(disrupt({{"probe_filter", 5}, {"group1_protected", 1}}).result, Result::invalid);
    EXPECT_EQ(disrupt({{"control_key_state", 2}}).result, Result::locked);
    EXPECT_EQ(disrupt({{"probe_filter", 2}}).result, Result::ok);
    EXPECT_THAT(writes(), IsEmpty());
}

TEST_F(Disruption, MakesNoPauseForAShortRunOfLostOrBusyRepliesWhileControlIsStopped) {
    double filter = 3;
    for (const Kind kind : {Kind::lose_request, Kind::exception}) {
        for (int spared = 3; spared <= 5; ++spared) {
            wire.faults = {{.kind = kind, .writes = true, .times = 8, .spare = spared, .code = 6}};
            filter += 1;
            Duration longest_pause{};
            Instant last_frame = clock.time;
            bool was_stopped = false;
            on_frame = [&] {
                longest_pause = std::max<Duration>(longest_pause, was_stopped ? clock.time - last_frame : 0s);
                last_frame = clock.time;
                was_stopped = instrument().get(word(135)) != 0;
            };
            std::ignore = disrupt({{"probe_filter", filter}});
            run(30s);
            on_frame = [] {};
            EXPECT_LT(longest_pause / 1ms, 1500) << spared;
            EXPECT_TRUE(controls_with_a_free_keypad()) << spared;
        }
    }
}

TEST_F(Disruption, FreesTheKeypadForTheOperatorIfNoWriteIsTakenAnyMore) {
    wire.faults = {{.kind = Kind::lose_request, .writes = true, .times = 100'000, .spare = 3}};
    const Pending write = begin({{"probe_filter", 5}});
    run(45s);
    EXPECT_NE(instrument().get(word(135)), 0);
    EXPECT_EQ(instrument().get(bit(218)), 0);
    wire.faults.clear();
    std::ignore = await(write);
    run(5s);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, FreesTheKeypadForTheOperatorIfNothingIsAnsweredAnyMore) {
    for (const Kind kind : {Kind::lose_request, Kind::lose_reply}) {
        const Pending write = begin({{"probe_filter", kind == Kind::lose_reply ? 5 : 6}});
        run_until([&] { return instrument().get(word(135)) != 0; });
        wire.faults = {{.kind = kind, .times = 100'000}};
        run(45s);
        EXPECT_NE(instrument().get(word(135)), 0);
        EXPECT_EQ(instrument().get(bit(218)), 0);
        wire.faults.clear();
        std::ignore = await(write);
        run(30s);
        EXPECT_TRUE(controls_with_a_free_keypad());
    }
}

/// The AC20 has just entered its menus.
struct StalledDisruption : Disruption {
    StalledDisruption() {
        run_until([&] { return instrument().get(word(135)) != 0; });
    }

    void cut_the_wire() { wire.faults = {{.kind = Kind::lose_request, .times = 100'000}}; }

    /// The manual's 30 s, the silence, and a try that is under way.
    void expect_a_free_keypad_in_time() {
        ASSERT_EQ(instrument().get(bit(218)), 1);
        EXPECT_LE(run_until([&] { return instrument().get(bit(218)) == 0; }) / 1ms, 36'000);
        EXPECT_NE(instrument().get(word(135)), 0);
    }

    void expect_control_after_a_repair() {
        on_frame = [] {};
        wire.faults.clear();
        run(10s);
        EXPECT_TRUE(controls_with_a_free_keypad());
    }

    Pending pending = begin({{"probe_filter", 5}});
};

TEST_F(StalledDisruption, FreesTheKeypadAfterEachDropout) {
    for (int dropout = 1; dropout <= 3; ++dropout) {
        cut_the_wire();
        expect_a_free_keypad_in_time();
        run(70s);
        EXPECT_EQ(log_lines_with("the line falls silent"), dropout);
        wire.faults.clear();
        on_frame = [&] {
            if (instrument().get(bit(218)) == 1) {
                cut_the_wire();
            }
        };
        run_until([&] { return !wire.faults.empty(); });
        on_frame = [] {};
    }
    expect_control_after_a_repair();
}

TEST_F(StalledDisruption, FreesTheKeypadThoughAFrameGetsThroughNowAndThen) {
    cut_the_wire();
    int frames = 0;
    on_frame = [&] {
        ++frames;
        wire.faults.front().spare = frames % 10 == 0 ? 1 : 0;
    };
    expect_a_free_keypad_in_time();
    expect_control_after_a_repair();
}

TEST_F(StalledDisruption, FreesTheKeypadOfABusyInstrument) {
    wire.faults = {{.kind = Kind::exception, .times = 100'000, .code = 6}};
    expect_a_free_keypad_in_time();
    expect_control_after_a_repair();
}

TEST_F(StalledDisruption, FreesTheKeypadThoughRemoteModeCanStillBeTaken) {
    wire.faults = {{.kind = Kind::lose_request, .at = word(3051), .times = 100'000}};
    expect_a_free_keypad_in_time();
    expect_control_after_a_repair();
}

/// The slow plant, with the AC20 at address 2 in its menus.
struct DisruptionOnASlowLine : testing::Test, Rig {
    DisruptionOnASlowLine() : Rig(reference_plant("writes: {maintenance: true, allow: {setpoint: {}}}", 9600)) {
        set_turnarounds(*this, 250ms, 20ms);
        start();
        disrupt(1);
        run_until([&] { return !controls(2); });
    }

    void disrupt(DeviceId device) {
        std::ignore = submit(Command{.device = device,
                                     .origin = {Via::cli},
                                     .writes = {{"probe_filter", Value(5.0)},
                                                {"controlled_variable", Value(2.0)},
                                                {"bar_scale_high", Value(1300.0)}},
                                     .disruptive = true});
    }

    [[nodiscard]] bool controls(int address) { return instrument(address).get(word(135)) == 0; }
    [[nodiscard]] bool has_a_free_keypad() { return instrument(2).get(bit(218)) == 0; }

    /// A client sends the next AC20 a set point whenever it has its answer. Returns how long it took.
    Duration ramp_until(const std::function<bool()>& condition) {
        Pending latest;
        int raw = 40;
        return run_until(
            [&] {
                if (!latest || latest->has_value()) {
                    ++raw;
                    latest = submit("setpoint", raw / 100.0, 2);
                }
                return condition();
            },
            120s);
    }
};

TEST_F(DisruptionOnASlowLine, GoesOnThoughAnotherInstrumentIsWrittenWithoutEnd) {
    EXPECT_LE(ramp_until([&] { return controls(2); }) / 1ms, 30'000);
    EXPECT_EQ(log_lines_with("the line falls silent"), 0);
}

TEST_F(DisruptionOnASlowLine, FreesTheKeypadThoughAnotherInstrumentIsWrittenWithoutEnd) {
    wire.faults = {{.kind = Kind::lose_request, .device = 2, .times = 100'000}};
    // The silence waits for one of those writes.
    EXPECT_LE(ramp_until([&] { return has_a_free_keypad(); }) / 1ms, 40'000);
}

TEST_F(DisruptionOnASlowLine, WaitsWithItsSilenceOnlyWhileAnotherInstrumentIsOutOfControl) {
    wire.faults = {{.kind = Kind::lose_request, .device = 2, .times = 100'000}};
    run(20s);
    disrupt(2);
    run_until([&] { return !controls(3) || has_a_free_keypad(); });
    run_until([&] { return controls(3); });
    EXPECT_LE(run_until([&] { return has_a_free_keypad(); }) / 1ms, 10'000);
}

TEST(TwoDisruptionsOnASlowLine, LetNoWriteToAThirdInstrumentExpire) {
    for (Duration pause = 1s; pause <= 10s; pause += 1s) {
        Rig rig(reference_plant("writes: {maintenance: true, allow: {setpoint: {}}}", 9600));
        set_turnarounds(rig, 250ms, 20ms);
        rig.start();
        rig.run(120s);
        for (const DeviceId device : {0U, 1U}) {
            Command command{.device = device, .origin = {Via::cli}, .disruptive = true};
            for (const char* point : {"line_frequency", "smart_available", "manual_available",
                                      "auto_entry_transfer", "digital_input1_sense", "digital_input2_sense",
                                      "digital_input3_sense", "green_bar", "orange_bar", "setpoint_display"}) {
                command.writes.push_back({point, Value(rig.number(point, device) == 0 ? 1.0 : 0.0)});
            }
            const Pending disruption = rig.submit(command);
            rig.run_until(
                [&] { return rig.state(device) == DeviceState::configuration || disruption->has_value(); });
            ASSERT_FALSE(disruption->has_value()) << (*disruption)->reason;
        }
        const auto are_both_stopped = [&] {
            return rig.instrument(1).get(word(135)) != 0 && rig.instrument(2).get(word(135)) != 0;
        };
        ASSERT_TRUE(are_both_stopped());
        for (int raw = 60; are_both_stopped(); ++raw) {
            EXPECT_EQ(rig.write("setpoint", raw / 100.0, 3).result, Result::ok) << pause / 1s << " " << raw;
            rig.run(pause);
        }
    }
}

TEST_F(Disruption, WithAWrongKeyLeavesControlRunning) {
    instrument().set(word(4000), 8);
    EXPECT_EQ(disrupt({{"probe_filter", 5}}).result, Result::locked);
    run(1s);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, ReportsAConflictInWordsAndPutsTheOldValuesBack) {
    const Outcome outcome = disrupt({{"probe_filter", 5}, {"output2_function", 1}});
    EXPECT_EQ(outcome.result, Result::refused);
    EXPECT_THAT(outcome.reason, testing::AllOf(HasSubstr("menu 2 conflicts"), HasSubstr("the old values stand")));
    EXPECT_EQ(number("probe_filter"), 2);
    EXPECT_EQ(number("output2_function"), 2);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, ReturnsToControlWhicheverExchangesAreLost) {
    for (const Kind kind : {Kind::lose_request, Kind::lose_reply}) {
        for (const int times : {1, 4, 30}) {
            for (int spared = 0; spared < 26; ++spared) {
                instrument().set(word(2002), 2);
                wire.faults = {{.kind = kind, .times = times, .spare = spared}};
                const Result result = disrupt({{"probe_filter", 5}}).result;
                run(90s);
                SCOPED_TRACE(fmt::format("{} lost after {}: {}", times, spared, to_string(result)));
                ASSERT_TRUE(controls_with_a_free_keypad());
                EXPECT_TRUE(times > 1 || result == Result::ok);
                EXPECT_TRUE(result == Result::unknown ||
                            (result == Result::ok) == (instrument().get(word(2002)) == 5));
            }
        }
    }
}

TEST_F(Disruption, UndoesTheLastWordFirstAndReadsEachBack) {
    EXPECT_EQ(disrupt({{"probe_filter", 5}, {"temperature_offset", 3}, {"output2_function", 1}}).result,
              Result::refused);
    std::vector<std::string> undo;
    std::ranges::transform(wire.heard, std::back_inserter(undo), &sim::Heard::text);
    undo.erase(undo.begin(), std::ranges::find(undo, "word 3001 = 1: exception 102"));
    std::erase_if(undo,
                  [](const std::string& each) { return !each.starts_with("word 2") && !each.ends_with(" x1"); });
    undo.resize(6);
    EXPECT_THAT(undo, ElementsAre("word 2101 = 2", "read word 2101 x1", "word 2004 = 0", "read word 2004 x1",
                                  "word 2002 = 2", "read word 2002 x1"));
}

TEST_F(Disruption, IdentifiesTheInstrumentBeforeEachTakeOfRemoteMode) {
    recorder.sync_time = 200ms;
    const Pending pending = begin({{"probe_filter", 5}});
    run_until([&] { return recorder.is_syncing(); });
    ASSERT_TRUE(instrument().keypad(word(526), 2));
    std::ignore = await(pending);
    run(10s);
    EXPECT_EQ(instrument().executed[bit(217)], 0);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, IsRefusedUnlessItsRecordReachesTheDisk) {
    for (const auto& [fails, sync_time] : {std::pair<bool, Duration>{true, 3ms}, {false, 1h}}) {
        recorder.fails = fails;
        recorder.sync_time = sync_time;
        EXPECT_EQ(disrupt({{"probe_filter", 5}}).result, Result::not_allowed);
        EXPECT_EQ(disrupt({{"load_group4_defaults", 1}}).result, Result::not_allowed);
    }
    EXPECT_THAT(writes(), IsEmpty());
    EXPECT_EQ(log_lines_with("entering"), 0);
    // The way back to control needs no record.
    ASSERT_TRUE(instrument().keypad(word(347), 7));
    run(2s);
    EXPECT_EQ(disrupt({{"resume_control", 1}}).result, Result::ok);
}

TEST_F(Disruption, ReadsTheScaleAfterTheWordsAndPutsThemBackIfItHasChanged) {
    const int before = instrument().get(word(2503));
    on_frame = [&] {
        if (wire.heard.back().text() == "bit 218 = 1") {
            instrument().set(word(2001), 2);
        }
    };
    EXPECT_EQ(disrupt({{"bar_scale_high", 1.5}}).result, Result::mismatch);
    EXPECT_EQ(instrument().get(word(2503)), before);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, WaitsForWordsThatAreSlowToShow) {
    instrument().lag = 1s;
    EXPECT_EQ(disrupt({{"probe_filter", 5}, {"temperature_offset", 3}}).result, Result::ok);
    EXPECT_EQ(instrument().executed[word(2002)], 1);
}

TEST_F(Disruption, ThatAKillCutsShortIsAnnouncedEachMinute) {
    begin({{"probe_filter", 5}});
    on_frame = [&] { kill_after(wire.heard.back().text() == "word 2002 = 5" ? 1 : 0); };
    run(150s);
    EXPECT_EQ(state(), DeviceState::configuration);
    EXPECT_EQ(instrument().get(bit(218)), 0);
    EXPECT_GE(log_lines_with("NOT BEING CONTROLLED"), 3);
    EXPECT_EQ(disrupt({{"resume_control", 1}}).result, Result::ok);
    EXPECT_TRUE(controls_with_a_free_keypad());
}

TEST_F(Disruption, MendsAStandingErrorInEitherAddressing) {
    for (const int protocol : {1, 2}) {
        instrument().set(word(526), protocol);
        for (const auto& [error, point, value] : {std::tuple{151, "setpoint", 0.9},
                                                  {154, "load_group4_defaults", 1},
                                                  {103, "load_configuration_defaults", 1}}) {
            instrument().set_error(error);
            boot();
            run_until([&] { return state() == DeviceState::error; });
            EXPECT_EQ(write("setpoint", 1.0).result, Result::wrong_mode);
            EXPECT_EQ(disrupt({{point, value}}).result, Result::ok) << error;
            start();
            run(1s);
            EXPECT_TRUE(controls_with_a_free_keypad());
        }
    }
    EXPECT_EQ(number("setpoint"), 0.9);
}

TEST_F(Disruption, OfTheLinkStillFreesTheKeypad) {
    sim::Instrument& moved = instrument();
    EXPECT_EQ(disrupt({{"link_address", 9}}).result, Result::unknown);
    EXPECT_LT(run_until([&] { return moved.get(bit(218)) == 0; }), 10s);
}

} // namespace
} // namespace fg::test
