#include "rig/testing.hpp"

namespace fg::test {
namespace {

/// One round of the reference plant's live values on the wire.
constexpr double wire_limit = 0.272;

double refresh_time(Rig& rig, DeviceId device = 0) {
    const auto before = rig.snapshot(device)->rounds;
    rig.run(300s);
    return 300 / static_cast<double>(rig.snapshot(device)->rounds - before);
}

/// The longest wait between two reads that cover the address.
Duration longest_gap(const Rig& rig, int device, Address address) {
    Duration longest{};
    Instant last = rig.wire.heard.front().time;
    for (const sim::Heard& heard : rig.wire.heard) {
        if (heard.device == device && heard.at.table == address.table && heard.at <= address &&
            address.number < heard.at.number + heard.operand) {
            longest = std::max(longest, heard.time - std::exchange(last, heard.time));
        }
    }
    return std::max(longest, rig.clock.time - last);
}

struct ReferencePlant : testing::Test, Rig {
    ReferencePlant() : Rig(reference_plant()) {
        // The dearest case: edit flags that stand, and that a read-only gateway cannot clear.
        for (int address = 5; address <= 8; ++address) {
            EXPECT_TRUE(instrument(address).keypad(word(21), 3));
        }
        start();
    }
};

TEST_F(ReferencePlant, KeepsNearTheWireLimitWhileOtherValuesStayWithin5s) {
    run(10s);
    wire.heard.clear();
    EXPECT_LE(refresh_time(*this), 1.14 * wire_limit);
    for (int device = 1; device <= 4; ++device) {
        for (const Address address : {word(113), bit(300), bit(319)}) {
            EXPECT_LE(longest_gap(*this, device, address), 5s);
        }
        for (const Address address : {word(15), word(22), word(56), word(73)}) {
            EXPECT_LE(longest_gap(*this, device + 4, address), 5s);
        }
    }
    EXPECT_EQ(std::ranges::count_if(wire.heard, &sim::Heard::exception), 0);
    EXPECT_EQ(wire.early_frames, 0);
}

TEST_F(ReferencePlant, ShowsAKeypadEditWithin400msOnAverage) {
    Duration total{};
    for (int edit = 0; edit < 50; ++edit) {
        run(edit * 37ms);
        ASSERT_TRUE(instrument(2).keypad(word(138), 100 + edit));
        total += run_until([&] { return reading("setpoint", 1).raw == 100 + edit; });
    }
    EXPECT_LE(total / 50, 400ms);
}

TEST_F(ReferencePlant, IsNoSlowerWithTwoDevicesDeadAndHasThemBackWithin10s) {
    const double all_alive = refresh_time(*this);
    // Indicators, whose absence saves the least.
    for (int round = 0; round < 8; ++round) {
        wire.find(7)->plugged = wire.find(8)->plugged = false;
        run(30s + round * 900ms);
        EXPECT_LE(refresh_time(*this), all_alive);
        wire.find(7)->plugged = wire.find(8)->plugged = true;
        EXPECT_LE(run_until([&] { return state(6) == DeviceState::online && state(7) == DeviceState::online; }),
                  10s);
    }
}

TEST_F(ReferencePlant, HasAnyNumberOfDevicesOfflineWithin3sOfTheirEnd) {
    for (int dead = 1; dead <= 8; ++dead) {
        for (int address = 1; address <= dead; ++address) {
            wire.find(address)->plugged = false;
        }
        const auto offline = [&] {
            return std::ranges::count(
                std::array{state(0), state(1), state(2), state(3), state(4), state(5), state(6), state(7)},
                DeviceState::offline);
        };
        EXPECT_LE(run_until([&] { return offline() >= dead; }), 3s) << dead;
        run(30s);
        EXPECT_EQ(offline(), dead);
        for (int address = 1; address <= dead; ++address) {
            wire.find(address)->plugged = true;
        }
        start();
        run(1s);
    }
}

TEST(LongLine, TakesTimeInProportionToItsDevices) {
    std::string devices;
    for (int address = 1; address <= 80; ++address) {
        devices += fmt::format("{{name: d{0}, address: {0}, profile: {1}}},", address,
                               address % 2 == 0 ? "ac20" : "eurotherm_indicator");
    }
    Rig rig(settings_for(devices, "poll_interval: 0ms"));
    const Instant began = rig.clock.time;
    rig.start();
    EXPECT_LE(rig.clock.time - began, 70s);
    EXPECT_LE(refresh_time(rig), 11.5 * wire_limit);
}

TEST(PollInterval, IsKeptWithoutDrift) {
    Rig rig(settings_for(both, "poll_interval: 2s"));
    rig.start();
    EXPECT_NEAR(refresh_time(rig), 2, 0.02);
    EXPECT_LE(longest_gap(rig, 1, bit(300)), 5s);
}

} // namespace
} // namespace fg::test
