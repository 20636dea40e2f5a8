// A reply is never taken for another request's.
#include "rig/plain_instrument.hpp"

#include <fmt/format.h>
#include <random>

namespace fg::test {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr unsigned plays = 40;
#else
constexpr unsigned plays = 600;
#endif

/// Changes the instruments' words, and fails the test if a point ever shows what its word has never held.
class Witness {
public:
    explicit Witness(Rig& rig) : rig_(rig) {
        note_words();
        rig_.on_publish = [this] { check(); };
    }

    void change(int device, Address address, int value) {
        sim::Instrument& instrument = rig_.instrument(device);
        if (!instrument.keypad(address, value)) {
            instrument.set(address, value);
        }
        note_words();
    }

    /// With the faults over, everything is as the instruments hold it.
    [[nodiscard]] bool all_is_true() const {
        bool is_true = true;
        for_each_point([&](const DeviceSettings& device, const Point& point, const Reading& reading) {
            const Word word = rig_.instrument(device.address).get(point.address);
            is_true = is_true && reading.current && !reading.is_unreadable &&
                      (reading.quality == Quality::bad || reading.raw == word);
        });
        return is_true;
    }

private:
    template <typename Visit>
    void for_each_point(Visit visit) const {
        for (const DeviceSettings* device : rig_.settings.devices()) {
            const auto snapshot = rig_.snapshot(device->id);
            for (PointId id = 0; id < snapshot->readings.size(); ++id) {
                if (const Point& point = device->profile->points[id]; point.has_value() && !point.repeats) {
                    visit(*device, point, snapshot->readings[id]);
                }
            }
        }
    }

    void note_words() {
        for_each_point([&](const DeviceSettings& device, const Point& point, const Reading& /*reading*/) {
            held_[&point].insert(rig_.instrument(device.address).get(point.address));
        });
    }

    void check() {
        for_each_point([&](const DeviceSettings& /*device*/, const Point& point, const Reading& reading) {
            if (reading.number && !held_[&point].contains(*reading.raw)) {
                ADD_FAILURE() << point.name << " shows " << *reading.raw;
                held_[&point].insert(*reading.raw);
            }
        });
    }

    Rig& rig_;
    std::map<const Point*, std::set<Raw>> held_;
};

/// Blocks of one or two words, some live and some settings, whose replies all look alike.
Settings users_line(int points, int max_words) {
    std::string profile = fmt::format("model: M\nmax_words: {}\npoints:\n", max_words);
    for (int i = 0; i < points; ++i) {
        profile += fmt::format("- {{name: p{0}, holding: {0}, {1}}}\n", i, i >= 4 ? "access: write" : "");
    }
    return with_users_profile(settings_for(indicator, "poll_interval: 100ms"), profile);
}

void add_plain_instrument(Rig& rig, int points, bool starts_at_zero) {
    rig.wire.find(1)->instrument = std::make_unique<PlainInstrument>(1);
    for (int i = 0; i < points; ++i) {
        rig.instrument().set(word(i), starts_at_zero ? 0 : 1000 * (i + 1));
    }
}

TEST(Replies, ThatAreLateTwiceInARowDoNotShiftAProfileOfOneWordBlocks) {
    for (int spared = 0; spared < 12; ++spared) {
        Rig rig(users_line(4, 1));
        add_plain_instrument(rig, 4, false);
        const Witness witness(rig);
        rig.wire.faults = {{.kind = Kind::delay, .spare = spared, .delay = 750ms},
                           {.kind = Kind::delay, .spare = spared, .delay = 600ms}};
        rig.run(10s);
        EXPECT_TRUE(witness.all_is_true());
    }
}

TEST(Replies, ThatComeTwiceGiveNoWrongSettingAndNoKeypadEdit) {
    for (const Duration turnaround : {5ms, 30ms}) {
        for (int spared = 0; spared < 50; ++spared) {
            Rig rig(settings_for(ac20));
            rig.wire.find(1)->turnaround = turnaround;
            const Witness witness(rig);
            rig.wire.faults = {{.kind = Kind::repeat, .spare = spared, .delay = 20ms}};
            rig.run(15s);
            EXPECT_TRUE(witness.all_is_true());
            EXPECT_THAT(rig.changes(EventType::keypad_edit), IsEmpty());
        }
    }
}

TEST(Replies, ThatAllComeTwiceStillGiveValuesThatMove) {
    Rig rig(users_line(4, 1));
    add_plain_instrument(rig, 4, false);
    Witness witness(rig);
    rig.wire.faults = {{.kind = Kind::repeat, .times = 1'000'000, .delay = 20ms}};
    int frames = 0;
    rig.on_frame = [&] {
        ++frames;
        witness.change(1, word(2), 3000 + frames % 500);
    };
    rig.run(60s);
    EXPECT_GE(rig.snapshot()->rounds, 20U);
    EXPECT_THAT(rig.snapshot()->warnings, IsEmpty());
}

TEST(Replies, ThatAreAllLateDoNotHideAChangeAmongEqualValues) {
    for (const Duration lateness : {310ms, 350ms, 450ms, 700ms, 1000ms}) {
        Rig rig(users_line(3, 1));
        add_plain_instrument(rig, 3, true);
        rig.start();
        rig.wire.faults = {{.kind = Kind::overtaken, .times = 1'000'000, .delay = lateness}};
        rig.run(3s);
        rig.instrument().set(word(1), 77);
        rig.run(10s);
        for (int look = 0; look < 50; ++look) {
            rig.run(1s);
            ASSERT_EQ(rig.number("p1").value_or(77), 77) << lateness / 1ms;
            ASSERT_EQ(rig.number("p2").value_or(0), 0) << lateness / 1ms;
        }
        EXPECT_GE(rig.log_lines_with("later than the timeout"), 1) << lateness / 1ms;
    }
}

TEST(Replies, OfZonesWithTheSameNoisyValueCostAFewReadsEachAlsoAfterALoss) {
    for (const double loss : {0.0, 0.05}) {
        Rig rig(users_line(4, 1));
        add_plain_instrument(rig, 4, false);
        rig.on_frame = [&] {
            for (int zone = 0; zone < 4; ++zone) {
                rig.instrument().set(word(zone), 8995 + static_cast<int>(rig.wire.chance() % 11));
            }
        };
        rig.start();
        rig.wire.faults = {{.kind = Kind::lose_reply}};
        rig.wire.loss = loss;
        const auto rounds = rig.snapshot()->rounds;
        rig.run(60s);
        // Three reads of 16 ms and a pause of 37 ms for each of four, and the timeouts.
        EXPECT_GE(rig.snapshot()->rounds - rounds, loss == 0 ? 170U : 90U);
        EXPECT_THAT(rig.snapshot()->warnings, IsEmpty());
        EXPECT_THAT(rig.changes(EventType::state), IsEmpty());
    }
}

/// Four values that lie close together. A value's remainder tells whose it is.
void raise_zones(Rig& rig, int steps) {
    for (int zone = 0; zone < 4; ++zone) {
        rig.instrument().set(word(zone), (steps + zone) * 4 + zone);
    }
}

bool shows_each_zone_its_own(Rig& rig) {
    return std::ranges::all_of(std::array{0, 1, 2, 3}, [&](int zone) {
        return static_cast<int>(rig.number(fmt::format("p{}", zone)).value_or(zone)) % 4 == zone;
    });
}

TEST(Replies, ThatAreNowAndThenLateOrLostNeitherMixCloseRisingValuesNorTakeTheDeviceOffline) {
    for (unsigned seed = 1; seed <= plays / 10; ++seed) {
        Rig rig(users_line(4, 1));
        add_plain_instrument(rig, 4, false);
        std::minstd_rand random(seed);
        int frames = 0;
        raise_zones(rig, 0);
        rig.start();
        rig.on_frame = [&] {
            ++frames;
            raise_zones(rig, frames);
            if (seed % 3 == 0) {
                rig.wire.loss = seed % 2 == 0 ? 0.15 : 0.3;
            } else if (rig.wire.faults.empty() && random() % 12 == 0) {
                rig.wire.faults = {{.kind = Kind::delay, .delay = 310ms + static_cast<int>(random() % 690) * 1ms}};
            }
        };
        rig.on_publish = [&] { EXPECT_TRUE(shows_each_zone_its_own(rig)) << seed; };
        rig.run(3min);
        EXPECT_THAT(rig.changes(EventType::state), IsEmpty()) << seed;
    }
}

TEST(Replies, ThatAreOvertakenDoNotPassForAStepOfASlowlyRisingValue) {
    for (unsigned seed = 1; seed <= plays / 2; ++seed) {
        Rig rig(users_line(4, 1));
        add_plain_instrument(rig, 4, false);
        std::minstd_rand random(seed);
        const Instant began = rig.clock.time;
        const auto steps = [&] { return static_cast<int>((rig.clock.time - began) / 333ms); };
        raise_zones(rig, 0);
        rig.start();
        rig.on_frame = [&] {
            raise_zones(rig, steps());
            if (random() % 12 == 0) {
                rig.wire.faults = {
                    {.kind = Kind::overtaken, .delay = 310ms + static_cast<int>(random() % 690) * 1ms}};
            }
        };
        rig.on_publish = [&] { EXPECT_TRUE(shows_each_zone_its_own(rig)) << seed; };
        rig.run(3min);
    }
}

TEST(Replies, ThatRefusedAnEarlierWriteDoNotRefuseALaterOne) {
    for (Duration delay = 20ms; delay < 400ms; delay += 3ms) {
        Rig rig(settings_for(indicator_with("allow: {alarm1_setpoint: {}}")));
        rig.wire.find(1)->turnaround = 30ms;
        rig.start();
        rig.wire.faults = {{.kind = Kind::exception, .writes = true, .code = 3}};
        ASSERT_EQ(rig.await(rig.submit("alarm1_setpoint", 70.0)).result, Result::out_of_range);
        Bytes refusal{1, 0x86, 3};
        append_crc(refusal);
        std::ignore = rig.wire.deliver(refusal, rig.clock.time + delay);
        EXPECT_EQ(rig.write("alarm1_setpoint", 80.0).result, Result::ok) << delay / 1ms;
    }
}

class Play {
public:
    explicit Play(unsigned seed)
        : random_(seed), points_(seed % 3 == 0 ? 0 : 2 + below(7)),
          rig_(points_ == 0 ? settings_for(both, "poll_interval: 100ms") : users_line(points_, 1 + below(2))) {
        if (points_ > 0) {
            add_plain_instrument(rig_, points_, below(3) == 0);
        }
        rig_.wire.find(1)->turnaround = one_of(std::array{2ms, 5ms, 30ms, 250ms});
        rig_.wire.loss = below(3) * 0.07;
        rig_.wire.chance.seed(seed);
    }

    void run() {
        Witness witness(rig_);
        for (int move = 0; move < 25; ++move) {
            if (below(2) == 0) {
                add_fault();
            } else {
                change_a_word(witness);
            }
            rig_.run(below(800) * 1ms);
        }
        rig_.wire.faults.clear();
        rig_.wire.loss = 0;
        EXPECT_NO_THROW(rig_.run_until([&] { return witness.all_is_true(); }, 5min));
    }

private:
    int below(int limit) { return static_cast<int>(random_() % static_cast<unsigned>(limit)); }

    template <typename T, std::size_t size>
    T one_of(const std::array<T, size>& choices) {
        return choices.at(random_() % size);
    }

    void add_fault() {
        constexpr std::array kinds{Kind::lose_request, Kind::lose_reply, Kind::corrupt, Kind::truncate, Kind::delay,
                                   Kind::delay,        Kind::overtaken,  Kind::repeat,  Kind::repeat};
        const Kind kind = one_of(kinds);
        const Duration least = kind == Kind::repeat ? 1ms : 310ms;
        rig_.wire.faults.push_back({.kind = kind,
                                    .times = 1 + below(3),
                                    .spare = below(6),
                                    .delay = least + below(one_of(std::array{60, 700, 5000})) * 1ms});
    }

    void change_a_word(Witness& witness) {
        if (points_ > 0) {
            const int point = below(points_);
            witness.change(1, word(point), 1000 * (point + 1) + below(200));
            return;
        }
        const auto [device, address, least] =
            one_of(std::array<std::tuple<int, Address, int>, 7>{{{1, word(122), 1100},
                                                                 {1, word(123), 60},
                                                                 {1, word(139), 50},
                                                                 {1, word(150), 200},
                                                                 {1, word(1300), 30},
                                                                 {2, word(1), 600},
                                                                 {2, word(58), 800}}});
        witness.change(device, address, least + below(40));
        witness.change(1, bit(300 + below(8)), below(2));
    }

    std::minstd_rand random_;
    /// Of a user's profile; 0 for the built-in ones.
    int points_;
    Rig rig_;
};

TEST(Replies, LostLateRepeatedOrDamagedAtRandomGiveNoWrongValue) {
    for (unsigned seed = 1; seed <= plays && !HasFailure(); ++seed) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Play(seed).run();
    }
}

} // namespace
} // namespace fg::test
