// A reload in the middle of a write.
#include "writes/owed_writes.hpp"

namespace fg::test {
namespace {

TEST(Reload, StopsAWriteThatHasTakenRemoteModeAndNotSentItsValue) {
    for (const std::string& device : {ac20_with("key: 42, allow: {setpoint: {max: 1}}"), std::string(ac20)}) {
        Rig rig(settings_for(ac20_with(furnace_writes)));
        rig.lock_group(1);
        rig.start();
        rig.on_frame = [&] {
            if (rig.wire.heard.back().text() == "bit 218 = 1") {
                rig.reload(settings_for(device));
            }
        };
        EXPECT_EQ(rig.write("setpoint", 1.2).result, Result::expired);
        EXPECT_THAT(rig.writes(), ElementsAre("bit 218 = 1", "bit 218 = 0"));
    }
}

TEST(Reload, LeavesAnOwedLockWithItsInstrumentWhateverThatIsCalled) {
    const auto device = [](const char* name, int address) {
        return fmt::format("{{name: {}, profile: ac20, address: {}, writes: {{{}}}}}", name, address,
                           furnace_writes);
    };
    Rig rig(settings_for(device("furnace", 1) + "," + device("other", 3)));
    rig.lock_group(1, 1);
    rig.lock_group(1, 3);
    ASSERT_TRUE(rig.instrument(3).keypad(word(349), 42));
    rig.start();
    rig.on_frame = [&] { rig.wire.find(1)->plugged = rig.instrument(1).get(word(349)) == 2; };
    std::ignore = rig.write("setpoint", 1.2);
    rig.reload(settings_for(device("furnace", 3)));
    rig.run(2min);
    EXPECT_EQ(rig.instrument(3).get(word(349)), 3);
    rig.on_frame = [] {};
    rig.wire.find(1)->plugged = true;
    rig.settings = settings_for(device("renamed", 1));
    rig.boot();
    rig.run(5s);
    EXPECT_EQ(rig.instrument(1).get(word(349)), 2);
}

TEST(Reload, NeverGivesUpTheReturnToControlOfADeviceThatStays) {
    Rig rig(settings_for(ac20_with(furnace_writes)));
    rig.start();
    rig.submit(four_menu_words());
    rig.run_until([&] { return rig.instrument().get(word(135)) == 6; });
    rig.wire.find(1)->plugged = false;
    rig.reload(settings_for(ac20_with(furnace_writes), "stop_bits: 2"));
    rig.run(5min);
    rig.wire.find(1)->plugged = true;
    rig.run(10s);
    EXPECT_EQ(rig.instrument().get(word(135)), 0);
}

TEST(Reload, HoldsAWaitingWriteToTheNewRules) {
    for (const auto& [writes, result] :
         {std::pair{"allow: {setpoint: {max: 1}}", Result::out_of_range}, {"allow: {}", Result::not_allowed}}) {
        Rig rig(settings_for(ac20_with(furnace_writes)));
        rig.start();
        const Pending pending = rig.submit("setpoint", 1.2);
        rig.reload(settings_for(ac20_with(writes)));
        EXPECT_EQ(rig.await(pending).result, result);
        EXPECT_THAT(rig.writes(), IsEmpty());
    }
}

} // namespace
} // namespace fg::test
