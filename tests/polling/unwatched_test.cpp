// What happens while nobody polls: changes are recorded as unobserved, and old values are not served.
#include "rig/testing.hpp"

namespace fg::test {
namespace {

struct Unwatched : testing::Test, Rig {
    Unwatched() : Rig(settings_for(both)) {
        start();
        run(3s);
    }
    void change_a_setting_and_an_alarm() {
        ASSERT_TRUE(instrument().keypad(word(138), 99));
        ASSERT_TRUE(instrument().keypad(word(150), 0x7FFF));
        instrument().set(word(113), 1);
    }
    void expect_them_unobserved_since(WallTime last_seen) {
        EXPECT_THAT(changes(EventType::keypad_edit),
                    ElementsAre("setpoint: 0.85 -> 0.99", testing::MatchesRegex("integral_time: [0-9]+ -> off")));
        std::erase_if(recorder.events, [](const Event& event) { return event.point == "offline"; });
        EXPECT_THAT(changes(EventType::alarm), ElementsAre("alarm1_state: 0 -> 1"));
        for (const Event& event : recorder.events) {
            const std::map<std::string, Value> details(event.details.begin(), event.details.end());
            if (event.type != EventType::state) {
                EXPECT_EQ(details.at("observed"), Value(false));
                EXPECT_THAT(to_string(details.at("since")), testing::AllOf(testing::Ge(iso_time(last_seen - 1s)),
                                                                           testing::Le(iso_time(last_seen))));
            }
        }
    }
};

TEST_F(Unwatched, ChangesInAnOutageAreRecordedAsSuchThroughAReload) {
    wire.find(1)->plugged = false;
    const WallTime last_seen = clock.wall();
    run(10s);
    reload(settings_for(both, "poll_interval: 400ms"));
    change_a_setting_and_an_alarm();
    run(10s);
    wire.find(1)->plugged = true;
    run(15s);
    expect_them_unobserved_since(last_seen);
}

TEST_F(Unwatched, ChangesWhileTheGatewayIsStoppedAreRecordedOnceEvenIfTheJournalOpensLate) {
    stop();
    const WallTime last_seen = clock.wall();
    change_a_setting_and_an_alarm();
    clock.time += 1h;
    recorder.readable = false;
    boot();
    run(10s);
    recorder.readable = true;
    run(10s);
    boot();
    run(10s);
    expect_them_unobserved_since(last_seen);
}

TEST_F(Unwatched, ChangesWhileTheGatewayIsStoppedAreRecordedAsSuch) {
    stop();
    const WallTime last_seen = clock.wall();
    change_a_setting_and_an_alarm();
    clock.time += 1h;
    boot();
    run(10s);
    expect_them_unobserved_since(last_seen);
}

TEST_F(Unwatched, AChangeThatIsSeenIsNotMarked) {
    boot();
    run(5s);
    ASSERT_TRUE(instrument().keypad(word(138), 99));
    run(2s);
    EXPECT_EQ(recorder.events.back().type, EventType::keypad_edit);
    EXPECT_THAT(recorder.events.back().details, IsEmpty());
}

TEST_F(Unwatched, ValuesTurnBadWithin6sOfAHangAndStaySoUntilTheyAreReadAgain) {
    clock.time += 6100ms;
    EXPECT_EQ(state(), DeviceState::offline);
    EXPECT_TRUE(snapshot()->line_is_stuck);
    EXPECT_EQ(reading("carbon_potential").quality, Quality::bad);
    instrument().set(word(123), 90);
    on_frame = [&] { EXPECT_NE(number("carbon_potential"), 0.85); };
    run(1s);
    EXPECT_EQ(number("carbon_potential"), 0.9);
}

TEST(OldValues, AreNotServedThoughTheirLineStillBeats) {
    FakeClock clock;
    const Settings settings = settings_for(ac20);
    auto online = std::make_shared<Snapshot>(*first_snapshot(*settings.devices().front(), clock.wall()));
    online->state = DeviceState::online;
    online->is_live = true;
    online->turn_began_at = clock.time;
    online->greatest_age = 32s;
    const CacheSlot slot(online, std::make_shared<Heartbeat>(), clock);
    clock.time += 32s;
    EXPECT_EQ(slot.get()->state, DeviceState::online);
    clock.time += 1ms;
    EXPECT_EQ(slot.get()->state, DeviceState::offline);
}

TEST(OldValues, AreNoneOnTheSlowestLineWhileAnotherInstrumentIsReadInFull) {
    Rig rig(settings_for(both, "baud: 600"));
    rig.wire.find(1)->turnaround = 250ms;
    rig.start();
    rig.on_frame = [&] {
        EXPECT_EQ(rig.state(0), DeviceState::online);
        EXPECT_EQ(rig.state(1), DeviceState::online);
    };
    std::ignore = rig.served.get()->plant->reread_requests.front()->add();
    rig.run(2min);
    EXPECT_EQ(rig.snapshot()->rereads, 1U);
}

} // namespace
} // namespace fg::test
