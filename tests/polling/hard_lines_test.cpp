// Slow instruments and lost replies: the live values come first.
#include "rig/testing.hpp"

namespace fg::test {
namespace {

/// What one round of live values needs on the wire, at 9600 baud with AC20s that answer after 240 ms.
constexpr Duration slow_round_of_8 = 2420ms;

bool all_are(Rig& rig, const std::function<bool(const DeviceSettings&)>& condition) {
    return std::ranges::all_of(rig.settings.devices(), [&](const auto* device) { return condition(*device); });
}

TEST(SlowPlant, ServesEveryLiveValueWithinThreeAndAHalfRoundsOfItsStart) {
    for (const int size : {8, 32}) {
        Rig rig(reference_plant("", 9600, size));
        set_turnarounds(rig, 240ms, 20ms);
        rig.on_publish = [&] {
            for (const DeviceSettings* device : rig.settings.devices()) {
                const auto snapshot = rig.snapshot(device->id);
                if (snapshot->state == DeviceState::online && device->profile->name == "ac20") {
                    ASSERT_EQ(rig.number("keypad_timeout", device->id), rig.instrument(2).get(word(2509)));
                }
            }
        };
        const auto has_live_values = [&](const DeviceSettings& device) {
            return device.profile->name == "ac20" ? rig.number("carbon_potential", device.id) == 0.85 &&
                                                        rig.number("probe_temperature", device.id) == 925
                                                  : rig.number("process_value", device.id) == 62.4;
        };
        EXPECT_LE(rig.run_until([&] { return all_are(rig, has_live_values); }), slow_round_of_8 * size / 8 * 3.5);
        EXPECT_EQ(rig.reading("keypad_timeout", 1).reason, "not read yet");
        EXPECT_THAT(rig.snapshot(1)->reason, HasSubstr("settings are still being read"));
        // An AC20 has 19 more blocks, two go into a turn, and each takes about as long as a live one.
        const auto is_online = [&](const DeviceSettings& device) {
            EXPECT_TRUE(has_live_values(device));
            return rig.state(device.id) == DeviceState::online;
        };
        EXPECT_LE(rig.run_until([&] { return all_are(rig, is_online); }, 10min), slow_round_of_8 * size / 8 * 21);
        EXPECT_THAT(rig.changes(EventType::state), Each(":  -> online"));
    }
}

struct Losses {
    int percent;
    double served;
};

struct LossyPlant : testing::TestWithParam<Losses>, Rig {
    LossyPlant() : Rig(reference_plant()) {
        wire.loss = GetParam().percent / 100.0;
        // The dearest case: edit flags that stand.
        EXPECT_TRUE(instrument(5).keypad(word(21), 3) && instrument(6).keypad(word(21), 3));
    }
};

TEST_P(LossyPlant, ServesNearlyAlwaysAndNearTheLimit) {
    start();
    int looks = 0;
    int served = 0;
    const auto rounds = snapshot()->rounds;
    const Instant began = clock.time;
    run_until(
        [&] {
            // Weighted by time, for a step takes as long as its exchanges.
            for (; began + looks * 100ms < clock.time; ++looks) {
                served += number("carbon_potential") == 0.85 ? 1 : 0;
            }
            return clock.time - began > 10min;
        },
        11min);
    EXPECT_GE(served, GetParam().served * looks);
    // Twelve exchanges of 272 ms in all, and a timeout of 300 ms for each reply that is lost.
    const double limit = 0.272 + 12 * wire.loss / (1 - wire.loss) * 0.3;
    const double refresh = 600 / static_cast<double>(snapshot()->rounds - rounds);
    RecordProperty("times_the_limit", fmt::format("{:.3f}", refresh / limit));
    EXPECT_LE(refresh, 1.25 * limit);
    EXPECT_THAT(changes(EventType::keypad_edit), IsEmpty());
}

TEST_P(LossyPlant, FindsEveryEditThoughFlagsAreLost) {
    start();
    for (int edit = 0; edit < 30; ++edit) {
        ASSERT_TRUE(instrument().keypad(word(1300), 100 + edit));
        run_until([&] { return number("burn_off_time") == 100 + edit; }, 10min);
    }
    EXPECT_EQ(changes(EventType::keypad_edit).size(), 30U);
}

TEST_P(LossyPlant, NeverShowsATemperatureInItsOldUnit) {
    start();
    on_publish = [&] {
        const Reading now = reading("probe_temperature");
        ASSERT_TRUE(!now.number || now.number == (now.unit == "°C" ? 925 : 1697)) << *now.number << now.unit;
    };
    for (int change = 0; change < 40; ++change) {
        const bool is_fahrenheit = change % 2 == 0;
        instrument().set(word(2003), is_fahrenheit ? 4 : 1);
        instrument().set(word(125), is_fahrenheit ? 1697 : 925);
        instrument().restart(change * 20ms);
        run_until([&] { return number("probe_temperature") == (is_fahrenheit ? 1697 : 925); });
        run(change * 100ms);
    }
}

TEST_P(LossyPlant, HasADeadDeviceOfflineWithinTwoRoundsOr3s) {
    start();
    run(1min);
    wire.find(2)->plugged = false;
    EXPECT_LE(run_until([&] { return !snapshot(1)->is_live; }), GetParam().percent < 30 ? 3s : 4500ms);
}

INSTANTIATE_TEST_SUITE_P(Of, LossyPlant, testing::Values(Losses{5, 0.999}, Losses{15, 0.99}, Losses{30, 0.95}),
                         [](const auto& each) { return fmt::format("{}Percent", each.param.percent); });

TEST(LossyLine, ServesLiveValuesWhileTheEditFlagsKeepBeingSet) {
    Rig rig(settings_for(ac20));
    rig.wire.loss = 0.14;
    rig.on_frame = [&] { rig.instrument().set(bit(210), 1); };
    rig.run_until([&] { return rig.number("carbon_potential") == 0.85; }, 3s);
    rig.run_until([&] { return rig.state() == DeviceState::online; }, 30s);
    rig.run(5min);
    EXPECT_THAT(rig.changes(EventType::state), ElementsAre(":  -> online"));
    EXPECT_EQ(rig.log_lines_with("losing transactions"), 1);
}

TEST(SlowLine, TakesRepliesThatComeSixteenBytesAtATime) {
    for (const int baud : {600, 1200, 2400, 4800, 9600}) {
        Rig rig(settings_for(both, fmt::format("baud: {}", baud)));
        set_turnarounds(rig, 250ms, 250ms);
        rig.wire.buffers = true;
        rig.start();
        EXPECT_EQ(rig.snapshot(0)->failed_exchanges + rig.snapshot(1)->failed_exchanges, 0U) << baud;
    }
}

struct Absence : testing::Test, Rig {
    Absence() : Rig(settings_for(ac20, "baud: 9600")) {
        set_turnarounds(*this, 250ms, 20ms);
        start();
    }
    void be_away_for(Duration time, const std::function<void()>& meanwhile) {
        wire.find(1)->plugged = false;
        run(time);
        ASSERT_FALSE(number("setpoint"));
        meanwhile();
        wire.find(1)->plugged = true;
        run_until([&] { return snapshot()->is_live; });
    }
};

TEST_F(Absence, ThatIsShortKeepsTheSettingsAndStillReadsThemAgain) {
    be_away_for(10s, [&] { instrument().set(word(2509), 1); });
    EXPECT_EQ(number("setpoint"), 0.85);
    EXPECT_LE(run_until([&] { return state() == DeviceState::online; }), 2 * 1200ms);
    run_until([&] { return number("keypad_timeout") == 1; });
    ASSERT_THAT(changes(EventType::keypad_edit), ElementsAre("keypad_timeout: 0 -> 1"));
    EXPECT_THAT(recorder.events.back().reason, HasSubstr("while nobody watched"));
}

TEST_F(Absence, ServesNoOldSettingAfterAnEditARestartOrALongTime) {
    const std::vector<std::pair<Duration, std::function<void()>>> cases{
        {10s, [&] { ASSERT_TRUE(instrument().keypad(word(1300), 77)); }},
        {10s,
         [&] {
             instrument().set(word(1300), 78);
             instrument().restart(0s);
         }},
        {3min, [&] { instrument().set(word(1300), 79); }}};
    for (const auto& [time, change] : cases) {
        be_away_for(time, change);
        run_until([&] { return number("burn_off_time").has_value(); });
        EXPECT_EQ(number("burn_off_time"), instrument().get(word(1300)));
        start();
    }
}

} // namespace
} // namespace fg::test
