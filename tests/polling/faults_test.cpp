#include "rig/testing.hpp"

namespace fg::test {
namespace {

/// Fails the test if a value is ever published that the instrument does not hold under that name.
void watch_for_wrong_values(Rig& rig) {
    rig.on_publish = [&rig] {
        for (const DeviceSettings* device : rig.settings.devices()) {
            const auto snapshot = rig.snapshot(device->id);
            for (PointId id = 0; id < snapshot->readings.size(); ++id) {
                const Point& point = device->profile->points[id];
                if (snapshot->readings[id].number && point.name != "remote" && point.name != "restarted") {
                    ASSERT_EQ(snapshot->readings[id].raw, rig.instrument(device->address).get(point.address))
                        << point.name;
                }
            }
        }
    };
}

struct LineFaults : testing::Test, Rig {
    LineFaults()
        : Rig(settings_for(ac20_with("allow: {alarm_reset: {}}") +
                           ", {name: quench, profile: eurotherm_indicator, address: 2}")) {
        watch_for_wrong_values(*this);
    }

    /// It comes online, stays so, loses nothing, and can be written.
    void expect_untroubled() {
        start();
        run(20s);
        EXPECT_EQ(write("alarm_reset", true).result, Result::ok);
        EXPECT_EQ(snapshot(0)->failed_exchanges + snapshot(1)->failed_exchanges, 0U);
        EXPECT_EQ(wire.early_frames, 0);
    }
};

TEST_F(LineFaults, AnAdapterThatEchoes) {
    wire.echoes = true;
    expect_untroubled();
    wire.faults.push_back({.kind = Kind::lose_request, .at = bit(222)});
    EXPECT_EQ(write("alarm_reset", true).result, Result::unknown);
}

TEST_F(LineFaults, StrayBytesAroundEachReply) {
    wire.stray_bytes = true;
    expect_untroubled();
}

TEST_F(LineFaults, RepliesInPieces) {
    wire.piece_interval = 16ms;
    expect_untroubled();
}

TEST_F(LineFaults, DevicesThatTakeTheirFull250ms) {
    wire.find(1)->turnaround = wire.find(2)->turnaround = 250ms;
    expect_untroubled();
}

TEST_F(LineFaults, ALateReplyToAnyRequestNeverPassesForAnother) {
    // W2300-2305 and W2400-2405 have replies of the same shape, and different contents.
    for (const Duration delay : {310ms, 450ms, 620ms, 700ms, 950ms, 1250ms, 1600ms, 2500ms}) {
        for (int spared = 0; spared < 26; ++spared) {
            boot();
            wire.faults = {{.kind = Kind::delay, .device = 1, .spare = spared, .delay = delay}};
            start();
            run(3s);
            ASSERT_THAT(wire.faults, IsEmpty());
        }
    }
}

TEST_F(LineFaults, ADeviceThatIsAlwaysLateIsOfflineForThatReason) {
    wire.find(1)->turnaround = 650ms;
    run(60s);
    EXPECT_EQ(state(), DeviceState::offline);
    EXPECT_EQ(state(1), DeviceState::online);
}

TEST_F(LineFaults, OneBadReplyOfAnyKindChangesNothingAndIsLoggedOnce) {
    start();
    for (const Kind kind :
         {Kind::lose_request, Kind::lose_reply, Kind::corrupt, Kind::truncate, Kind::wrong_address}) {
        wire.faults.push_back({.kind = kind, .device = 1, .at = word(121)});
        run(3s);
    }
    run(70s);
    EXPECT_THAT(changes(EventType::state), IsEmpty());
    EXPECT_THAT(log, ElementsAre(HasSubstr("losing transactions: no reply"),
                                 HasSubstr("no longer losing transactions, after 5")));
}

TEST_F(LineFaults, AnUnpluggedDeviceIsOfflineWithin3sAndLoggedTwice) {
    start();
    wire.find(1)->plugged = false;
    EXPECT_LT(run_until([&] { return state() == DeviceState::offline; }), 3s);
    EXPECT_FALSE(number("carbon_potential"));
    run(10min);
    wire.find(1)->plugged = true;
    EXPECT_LT(run_until([&] { return number("carbon_potential") == 0.85; }), 10s);
    run_until([&] { return state() == DeviceState::online; }, 1s);
    EXPECT_THAT(log,
                ElementsAre(HasSubstr("furnace: offline: no reply"), HasSubstr("furnace: online again, after")));
}

TEST_F(LineFaults, EndlessNoise) {
    start();
    wire.noise = true;
    EXPECT_LT(run_until([&] { return state(0) == DeviceState::offline && state(1) == DeviceState::offline; }), 3s);
    run(30s);
    EXPECT_THAT(snapshot()->reason, HasSubstr("noise"));
    wire.noise = false;
    EXPECT_LT(run_until([&] { return state(0) == DeviceState::online && state(1) == DeviceState::online; }), 5s);
    EXPECT_EQ(log.size(), 4U);
}

TEST_F(LineFaults, AnAdapterThatIsMissingAndComesAndGoes) {
    for (int round = 0; round < 2; ++round) {
        port.plugged = false;
        port.opens = 0;
        run(60s);
        EXPECT_EQ(snapshot()->reason, "the adapter is unplugged");
        EXPECT_LE(port.opens, 120);
        EXPECT_EQ(log_lines_with("line line: the adapter is unplugged"), 1);
        port.plugged = true;
        EXPECT_LT(run_until([&] { return state(0) == DeviceState::online && state(1) == DeviceState::online; }),
                  4s);
        EXPECT_EQ(log_lines_with("the port works again"), 1);
        log.clear();
    }
}

TEST_F(LineFaults, InstrumentsThatRefuseBlocksOverUnusedAddressesAreAskedOnlyOnce) {
    instrument(1).refuses_gaps = instrument(2).refuses_gaps = true;
    start();
    wire.find(1)->plugged = false;
    run(10s);
    wire.find(1)->plugged = true;
    run(6min);
    EXPECT_EQ(std::ranges::count_if(wire.heard, &sim::Heard::exception), 0);
    EXPECT_EQ(number("remote"), 0);
    EXPECT_EQ(number("alarm3_hysteresis"), 0.01);
    EXPECT_EQ(number("process_value", 1), 62.4);
}

TEST_F(LineFaults, InstrumentsSwappedBetweenTwoPolls) {
    start();
    on_publish = [&] {
        EXPECT_EQ(number("carbon_potential").value_or(0.85), 0.85);
        EXPECT_EQ(number("process_value", 1).value_or(62.4), 62.4);
    };
    wire.find(1)->instrument = sim::make_indicator(1);
    wire.find(2)->instrument = sim::make_ac20(2);
    const Pending racing = submit("alarm_reset", true);
    run(3s);
    EXPECT_EQ(state(0), DeviceState::wrong_instrument);
    EXPECT_EQ(state(1), DeviceState::wrong_instrument);
    EXPECT_THAT(snapshot(1)->reason, HasSubstr("answers as an AC20"));
    EXPECT_EQ(await(racing).result, Result::wrong_mode);
    EXPECT_THAT(writes(), IsEmpty());
    EXPECT_THAT(changes(EventType::alarm), Each("wrong_instrument: false -> true"));
}

TEST_F(LineFaults, AnAc20SwitchedToJbusAndBackAtItsKeypad) {
    start();
    for (const int protocol : {2, 1}) {
        ASSERT_TRUE(instrument().keypad(word(526), protocol));
        std::ignore = await(submit("alarm_reset", true));
        run(3s);
        EXPECT_EQ(number("link_protocol"), protocol);
        EXPECT_EQ(write("alarm_reset", true).result, Result::ok);
    }
    EXPECT_EQ(instrument().executed[bit(217)] + instrument().executed[bit(219)], 0);
}

TEST_F(LineFaults, TheWallClockSteppingAnHourEitherWay) {
    start();
    for (const Duration step : {1h, -2h}) {
        const auto rounds = snapshot()->rounds;
        clock.wall_offset += step;
        run(10s);
        EXPECT_NEAR(static_cast<double>(snapshot()->rounds - rounds), 20, 1);
        EXPECT_LT(std::chrono::abs(reading("probe_mv").time - clock.wall()), 1s);
        EXPECT_EQ(write("alarm_reset", true).result, Result::ok);
    }
    EXPECT_THAT(changes(EventType::state), IsEmpty());
}

TEST(LineSettings, ADeviceThatNeedsAPauseGetsIt) {
    Rig rig(settings_for("{name: a, profile: ac20, address: 1, pause: 30ms}, {name: b, profile: ac20, address: 2}",
                         "poll_interval: 0ms"));
    rig.wire.find(1)->needs_pause = 30ms;
    rig.start();
    rig.run(10s);
    EXPECT_EQ(rig.snapshot()->failed_exchanges, 0U);
}

TEST(LineSettings, EveryBaudRateAndTheAddressesPast247) {
    int address = 247;
    for (const int baud : {600, 1200, 2400, 4800, 9600, 19200, 38400, 115200}) {
        Rig rig(settings_for(
            fmt::format("{{name: a, profile: ac20, address: {}, writes: {{allow: {{setpoint: {{}}}}}}}},"
                        "{{name: b, profile: eurotherm_indicator, address: 1}}",
                        ++address),
            fmt::format("baud: {}", baud)));
        rig.wire.find(address)->turnaround = 250ms;
        rig.start();
        EXPECT_EQ(rig.write("setpoint", 1.15).result, Result::ok) << baud;
        rig.run(60s);
        EXPECT_EQ(rig.snapshot(0)->failed_exchanges + rig.snapshot(1)->failed_exchanges, 0U) << baud;
        EXPECT_EQ(rig.wire.early_frames, 0);
    }
}

} // namespace
} // namespace fg::test
