#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Queue : testing::Test, Rig {
    Queue() : Rig(reference_plant("writes: {allow: {setpoint: {}, setpoint2: {}, alarm_reset: {}}}")) { start(); }
    [[nodiscard]] int resets() { return instrument().executed[bit(222)]; }
};

TEST_F(Queue, GivesARepeatedIdItsEarlierResult) {
    const Command command{0, {Via::mqtt}, "abc", {{"alarm_reset", Value(true)}}};
    const std::array together{submit(command), submit(command)};
    EXPECT_EQ(await(together[1]).result, Result::ok);
    EXPECT_EQ(submit(command)->value().result, Result::ok);
    EXPECT_EQ(submit({0, {Via::mqtt}, "abc", {{"alarm_reset", Value("ON")}}})->value().result, Result::ok);
    run(2s);
    EXPECT_THAT(writes(), ElementsAre("bit 218 = 1", "bit 222 = 1", "bit 218 = 0"));
}

TEST_F(Queue, RefusesAndAuditsAnIdThatComesWithAnotherPointOrValue) {
    const auto result_of = [&](const std::string& point, double value) {
        return await(submit({0, {Via::mqtt}, "1", {{point, Value(value)}}})).result;
    };
    EXPECT_EQ(result_of("setpoint", 0.9), Result::ok);
    reload(settings);
    EXPECT_EQ(result_of("setpoint", 1.2), Result::invalid);
    EXPECT_EQ(result_of("setpoint2", 0.9), Result::invalid);
    EXPECT_EQ(result_of("setpoint", 0.9), Result::ok);
    EXPECT_THAT(changes(EventType::write),
                ElementsAre("setpoint: 0.85 -> 0.9", "setpoint: 0.9 -> ", "setpoint2: 0.7 -> "));
}

TEST_F(Queue, LetsADriversRetryShareTheWriteUnderWay) {
    bool connected = true;
    submit(from_scada("192.0.2.10", 1, bit(222), 1), [&] { return connected; });
    run_until([&] { return recorder.is_syncing(); });
    const Pending retry = submit(from_scada("192.0.2.10", 2, bit(222), 1));
    connected = false;
    EXPECT_EQ(await(retry).result, Result::ok);
    EXPECT_EQ(resets(), 1);
    EXPECT_EQ(await(submit(from_scada("192.0.2.10", 2, bit(222), 1))).result, Result::ok);
    EXPECT_EQ(resets(), 2);
}

TEST_F(Queue, KnowsARetryThoughAnotherDriverOfItsHostHasWrittenSince) {
    submit(from_scada("192.0.2.10", 1, bit(222), 1));
    const Pending other = submit(from_scada("192.0.2.10", 2, word(138), 100));
    EXPECT_EQ(await(submit(from_scada("192.0.2.10", 1, bit(222), 1))).result, Result::ok);
    EXPECT_EQ(await(other).result, Result::ok);
    run(2s);
    EXPECT_EQ(resets(), 1);
}

TEST_F(Queue, DoesNotMistakeAReturnToAValueForARetry) {
    Pending last;
    for (const int raw : {100, 101, 100}) {
        last = submit(from_scada("192.0.2.10", 1, word(138), raw));
    }
    EXPECT_EQ(await(last).result, Result::ok);
    EXPECT_EQ(instrument().executed[word(138)], 3);

    std::uint64_t connection = 1;
    for (const int raw : {102, 103, 102}) {
        last = submit(from_scada("192.0.2.10", ++connection, word(138), raw));
    }
    EXPECT_EQ(await(last).result, Result::ok);
    EXPECT_EQ(instrument().executed[word(138)], 6);
}

TEST_F(Queue, NeverSendsWhatHasExpiredOrLostItsClient) {
    const Pending abandoned = submit(from_scada("192.0.2.11", 1, word(138), 100), [] { return false; });
    EXPECT_EQ(await(abandoned).result, Result::expired);
    const Pending late = submit(from_scada("192.0.2.10", 2, word(138), 101));
    clock.time += 801ms;
    EXPECT_EQ(await(late).result, Result::expired);
    run(10s);
    EXPECT_THAT(writes(), IsEmpty());
}

TEST_F(Queue, DoesNotCountASlowDiskAsWaiting) {
    recorder.sync_time = 1s;
    on_frame = [&] {
        if (wire.heard.back().is_write() && wire.heard.back().at == word(138)) {
            EXPECT_THAT(recorder.disk.attempts, Not(IsEmpty()));
        }
    };
    for (int raw = 100; raw < 105; ++raw) {
        const std::array together{submit(from_scada("192.0.2.10", 1, word(138), raw)),
                                  submit(from_scada("192.0.2.11", 2, word(139), raw))};
        EXPECT_EQ(await(together[0]).result, Result::ok);
        EXPECT_EQ(await(together[1]).result, Result::ok);
    }
}

TEST_F(Queue, NeverSendsLaterWhatFailedWhileTheDeviceWasAway) {
    wire.find(1)->plugged = false;
    EXPECT_EQ(write("setpoint", 1.0).result, Result::offline);
    EXPECT_EQ(submit("setpoint", 1.0)->value().result, Result::offline);
    wire.find(1)->plugged = true;
    run(30s);
    EXPECT_THAT(writes(), IsEmpty());
}

TEST_F(Queue, IsBounded) {
    int busy = 0;
    for (std::uint64_t client = 0; client < 1000; ++client) {
        const Pending pending = submit(from_scada(std::to_string(client), client, word(138), 100));
        busy += *pending && (*pending)->result == Result::busy ? 1 : 0;
    }
    EXPECT_EQ(busy, 1000 - 128);
}

TEST_F(Queue, UnderAFloodServesOthersAndSlowsLiveValuesByLessThanHalf) {
    const auto rounds_in_a_minute = [&](const std::function<void(int)>& each_tenth) {
        const auto before = snapshot(7)->rounds;
        const Instant end = clock.time + 60s;
        for (int tenth = 0; clock.time < end; ++tenth) {
            each_tenth(tenth);
            run(100ms);
        }
        return static_cast<double>(snapshot(7)->rounds - before);
    };
    const double calm = rounds_in_a_minute([](int /*tenth*/) {});
    std::vector<Pending> others;
    int raw = 0;
    const double flooded = rounds_in_a_minute([&](int tenth) {
        for (int burst = 0; burst < 20; ++burst) {
            submit("setpoint", (40 + ++raw % 97) / 100.0);
        }
        if (tenth % 20 == 19) {
            others.push_back(submit(from_scada("192.0.2.10", 1, word(139), 100 + tenth % 50, others.size() % 2)));
            others.push_back(submit(from_scada("192.0.2.11", 2, bit(222), 1, others.size() / 2 % 2)));
        }
    });
    EXPECT_LE(calm / flooded, 1.5);
    EXPECT_GT(instrument().executed[word(138)], 60);
    for (const Pending& other : others) {
        EXPECT_EQ(await(other).result, Result::ok);
    }
    EXPECT_GE(std::ranges::count(writes(), "bit 218 = 0"), 10);
}

} // namespace
} // namespace fg::test
