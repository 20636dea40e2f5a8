#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Simulated : testing::Test {
    explicit Simulated(std::unique_ptr<sim::Instrument> made) : unit(*made) {
        wire.add(std::move(made)).furnace_runs = false;
    }
    Reply ask(Function function, int address, int operand) {
        return master.exchange({1, function, static_cast<Word>(address), static_cast<Word>(operand)});
    }
    std::vector<Word> words(int first, int count) { return ask(Function::read_words, first, count).values; }
    std::vector<Word> bits(int first, int count) { return ask(Function::read_bits, first, count).values; }
    int set_word(int address, int value) { return ask(Function::write_word, address, value).exception; }
    int set_bit(int address, int value) { return ask(Function::write_bit, address, value).exception; }
    void wait(Duration time) { wire.advance(clock.time += time); }

    sim::Instrument& unit;
    sim::Wire wire{19200};
    FakeClock clock;
    WirePort port{wire, clock};
    LineSettings settings;
    RtuTransport transport{settings, std::make_unique<LentPort>(port), clock};
    Master master{settings, transport, clock};
};

struct SimulatedAc20 : Simulated {
    SimulatedAc20() : Simulated(sim::make_ac20(1)) {}
};

struct SimulatedIndicator : Simulated {
    SimulatedIndicator() : Simulated(sim::make_indicator(1)) {}
};

TEST_F(SimulatedAc20, KeepsTheLimitsAndSilencesOfItsManual) {
    EXPECT_EQ(ask(Function::read_words, 120, 21).exception, 9);
    EXPECT_EQ(ask(Function::read_bits, 200, 25).exception, 9);
    EXPECT_THAT(words(116, 3), Each(0x8000));
    EXPECT_FALSE(unit.answer(Bytes{7}));
}

TEST_F(SimulatedAc20, TakesTheTimeOfTheWire) {
    ASSERT_EQ(words(122, 16).size(), 16U);
    const Instant before = clock.time;
    ASSERT_EQ(words(122, 16).size(), 16U);
    // 3.5 + 8 + 37 characters of 11 bits, and 5 ms.
    EXPECT_NEAR(seconds(clock.time - before), 48.5 * 11 / 19200 + 0.005, 1e-5);
}

TEST_F(SimulatedAc20, NeedsRemoteModeWhichLocksTheKeypadAndLapsesInSilence) {
    EXPECT_EQ(set_word(138, 90), 10);
    EXPECT_EQ(set_bit(218, 1), 0);
    EXPECT_EQ(set_word(138, 90), 0);
    EXPECT_FALSE(unit.keypad(word(138), 95));
    for (int second = 0; second < 5; ++second) {
        wait(2s);
        EXPECT_FALSE(master.exchange({9, Function::read_words, 1, 1}).answered());
    }
    EXPECT_EQ(unit.get(bit(218)), 1);
    wait(3s);
    EXPECT_TRUE(unit.keypad(word(138), 95));
}

TEST_F(SimulatedAc20, FlagsKeypadEditsButNotWritesAndClearsFlagsWhenRead) {
    EXPECT_THAT(bits(210, 1), ElementsAre(1));
    EXPECT_EQ(set_bit(218, 1) + set_word(138, 90) + set_bit(218, 0), 0);
    EXPECT_THAT(bits(210, 1), ElementsAre(0));
    ASSERT_TRUE(unit.keypad(word(148), 150));
    EXPECT_THAT(bits(250, 6), ElementsAre(0, 0, 0, 0, 1, 0));
    EXPECT_THAT(bits(250, 6), Each(0));
}

TEST_F(SimulatedAc20, LocksGroupsAndLocksAgainOnAnyOtherValue) {
    unit.set(word(4001), 42);
    unit.set(word(4003), 1);
    EXPECT_EQ(set_bit(218, 1), 0);
    EXPECT_THAT(words(349, 4), ElementsAre(2, 0, 2, 0));
    EXPECT_EQ(set_word(138, 90), 10);
    EXPECT_EQ(set_word(349, 42) + set_word(138, 90), 0);
    EXPECT_EQ(set_word(349, 41), 0);
    EXPECT_THAT(words(349, 1), ElementsAre(2));
}

TEST_F(SimulatedAc20, SkipsDontCareWordsInABlockAndStopsAtTheFirstError) {
    EXPECT_EQ(set_bit(218, 1), 0);
    EXPECT_THAT(*unit.answer(Bytes{16, 0, 138, 0, 4, 8, 0, 91, 0x80, 0, 1, 0, 0, 92}), ElementsAre(0x90, 3));
    EXPECT_THAT(words(138, 4), ElementsAre(91, 70, 60, 50));
}

TEST_F(SimulatedAc20, RunsABurnOffThenAPurgeThenWaitsFiveMinutes) {
    EXPECT_EQ(set_bit(218, 1) + set_bit(217, 1), 0);
    EXPECT_EQ(set_bit(216, 1), 50);
    wait(61s);
    EXPECT_THAT(words(135, 1), ElementsAre(4));
    wait(30s);
    EXPECT_EQ(set_bit(218, 1), 0);
    EXPECT_EQ(set_bit(217, 1), 52);
}

TEST_F(SimulatedAc20, InErrorStillServesItsMenus) {
    unit.set_error(104);
    EXPECT_EQ(ask(Function::read_words, 121, 2).exception, 104);
    EXPECT_THAT(words(526, 2), ElementsAre(1, 1));
}

TEST_F(SimulatedAc20, IsConfiguredOnlyInConfigurationModeAndRestartsAfterIt) {
    EXPECT_EQ(set_bit(218, 1), 0);
    EXPECT_EQ(set_word(2001, 2), 10);
    EXPECT_EQ(set_word(347, 0) + set_word(2001, 2) + set_word(2101, 1), 0);
    EXPECT_EQ(set_word(3001, 1), 102);
    EXPECT_EQ(set_word(2101, 2) + set_word(3051, 1), 0);
    EXPECT_FALSE(ask(Function::read_words, 300, 1).answered());
    wait(1s);
    EXPECT_THAT(words(300, 1), ElementsAre(0));
}

TEST_F(SimulatedAc20, BringsTheFurnaceToItsSetPoint) {
    unit.furnace_runs = true;
    ASSERT_TRUE(unit.keypad(word(138), 115));
    for (int second = 0; second < 120; ++second) {
        wait(1s);
    }
    EXPECT_NEAR(unit.get(word(123)), 115, 2);
}

TEST_F(SimulatedIndicator, KeepsTheLimitsOfItsManual) {
    EXPECT_THAT(words(121, 2), ElementsAre(0x0500, 0x9500));
    EXPECT_EQ(ask(Function::read_words, 73, 2).exception, 2);
    EXPECT_EQ(ask(Function::read_words, 126, 1).exception, 2);
    EXPECT_EQ(ask(Function::read_words, 1, 62).exception, 3);
    EXPECT_EQ(ask(Function::read_bits, 14, 1).exception, 11);
    EXPECT_EQ(set_word(1, 5), 11);
    EXPECT_THAT(*unit.answer(Bytes{8, 0, 0, 0x12, 0x34}), ElementsAre(8, 0, 0, 0x12, 0x34));
    EXPECT_THAT(*unit.answer(Bytes{0x11}), ElementsAre(0x91, 1));
}

TEST_F(SimulatedIndicator, ClipsSilentlyAndCouplesItsInputSettings) {
    EXPECT_EQ(set_word(13, 30000), 0);
    EXPECT_THAT(words(58, 1), ElementsAre(13720));
    EXPECT_EQ(set_word(20, 2), 3);
    EXPECT_EQ(set_word(19, 14), 0);
    EXPECT_THAT(words(20, 1), ElementsAre(2));
}

TEST_F(SimulatedIndicator, KeepsItsEditFlagUntilZeroIsWritten) {
    ASSERT_TRUE(unit.keypad(word(21), 5));
    EXPECT_THAT(bits(13, 1), ElementsAre(1));
    EXPECT_THAT(*unit.answer(Bytes{7}), ElementsAre(7, 0x40));
    EXPECT_EQ(set_bit(13, 0), 0);
    EXPECT_THAT(words(4, 1), ElementsAre(0));
}

} // namespace
} // namespace fg::test
