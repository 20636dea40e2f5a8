// A block that is refused or ignored costs only the points that are to blame.
#include "commissioning/live_check.hpp"
#include "rig/plain_instrument.hpp"

namespace fg::test {
namespace {

constexpr const char* four_words = R"(
model: Meter
points: [{name: a, holding: 10}, {name: b, holding: 11}, {name: c, holding: 12}, {name: d, holding: 13}]
)";

/// With an exception code, or 0 for no reply.
sim::Fault fault_over(Address address, int code) {
    return {.kind = code == 0 ? Kind::lose_request : Kind::exception,
            .times = 1'000'000,
            .code = code,
            .over = address};
}

TEST(OneRegister, OfAUsersProfileThatFailsInAnyWayIsBadAloneAndNamedAndComesBack) {
    const auto name_of = [](int point) { return std::string(1, static_cast<char>('a' + point)); };
    for (const int code : {0, 1, 2, 4, 6}) {
        for (int culprit = 0; culprit < 4; ++culprit) {
            for (const bool is_from_the_start : {true, false}) {
                SCOPED_TRACE(fmt::format("code {}, point {}, from the start {}", code, culprit, is_from_the_start));
                Rig rig(with_users_profile(settings_for(indicator), four_words));
                rig.wire.find(1)->instrument = std::make_unique<PlainInstrument>(1);
                for (int i = 0; i < 4; ++i) {
                    rig.instrument().set(word(10 + i), 100 * (i + 1));
                }
                rig.run(is_from_the_start ? 0s : 2s);
                rig.wire.faults = {fault_over(word(10 + culprit), code)};
                rig.run(15s);
                for (int i = 0; i < 4; ++i) {
                    EXPECT_EQ(rig.number(name_of(i)), i == culprit ? std::nullopt : std::optional(100 * (i + 1)));
                }
                EXPECT_THAT(rig.changes(EventType::state), ElementsAre(":  -> online"));
                const std::string named = fmt::format("reads of {} (W{})", name_of(culprit), 10 + culprit);
                EXPECT_EQ(rig.log_lines_with(named), 1);
                const Examination found = examine(*rig.settings.devices().front(), *rig.snapshot());
                EXPECT_FALSE(found.is_well);
                EXPECT_THAT(found.facts.value("unreadable", ""), HasSubstr(named));

                rig.wire.faults.clear();
                rig.run(15s);
                EXPECT_EQ(rig.number(name_of(culprit)), 100 * (culprit + 1));
                EXPECT_THAT(rig.snapshot()->warnings, IsEmpty());
                EXPECT_EQ(rig.wire.heard.back().text(), "read word 10 x4");
            }
        }
    }
}

TEST(OneRegister, ThatAnAc20IgnoresCostsTheLineLittle) {
    for (const auto& [address, name] : {std::pair{word(130), "main_output"}, {word(1301), "purge_time"}}) {
        Rig rig(reference_plant());
        rig.wire.faults = {fault_over(address, 0)};
        rig.wire.faults.front().device = 1;
        rig.start();
        rig.run(10s);
        const auto rounds = rig.snapshot()->rounds;
        rig.run(60s);
        EXPECT_LE(60 / static_cast<double>(rig.snapshot()->rounds - rounds), 1.4 * 0.272);
        EXPECT_THAT(std::string(rig.reading(name).reason), HasSubstr("does not answer"));
        EXPECT_EQ(rig.reading("carbon_potential").quality, Quality::good);
        EXPECT_EQ(rig.number("secondary_output"), 0);
        EXPECT_TRUE(rig.number("burn_off_time"));
        EXPECT_THAT(rig.changes(EventType::state), IsEmpty());
    }
}

TEST(OneRegister, ThatOthersDependOnMakesThemUncertain) {
    Rig rig(settings_for(both));
    rig.wire.faults = {fault_over(word(135), 4), fault_over(word(4), 0)};
    rig.start();
    EXPECT_EQ(rig.reading("carbon_potential").quality, Quality::uncertain);
    EXPECT_EQ(rig.reading("process_value", 1).quality, Quality::uncertain);
}

TEST(OneRegister, ThatHoldsAScaleIsSoonAskedForAgainAfterARefusal) {
    Rig rig(reference_plant("", 9600));
    rig.wire.faults = {fault_over(word(73), 4)};
    rig.run(20s);
    EXPECT_FALSE(rig.number("process_value", 4));
    rig.wire.faults.clear();
    EXPECT_LE(rig.run_until([&] { return rig.number("process_value", 4) == 62.4; }), 5s);
}

TEST(OneRegister, BesideAnAc20sCodeDoesNotTakeTheInstrumentWithIt) {
    for (const int code : {0, 1, 4}) {
        for (const Duration from : {0s, 5s}) {
            Rig rig(settings_for(ac20));
            rig.run(from);
            rig.wire.faults = {fault_over(word(122), code)};
            rig.run(20s);
            EXPECT_THAT(rig.changes(EventType::state), ElementsAre(":  -> online")) << code;
            EXPECT_EQ(rig.number("probe_temperature"), 925);
            EXPECT_FALSE(rig.number("carbon_potential"));
        }
    }
}

TEST(OneRegister, ThatIsTheOnlyLiveOneLeavesNoBusyLoopAndNoDeathUnseen) {
    Rig rig(with_users_profile(settings_for(indicator, "poll_interval: 0ms"),
                               "{model: M, points: [{name: a, holding: 1}, {name: b, holding: 58, poll: 30s}]}"));
    rig.wire.faults = {fault_over(word(1), 0)};
    rig.run(20s);
    EXPECT_LE(rig.snapshot()->rounds, rig.wire.heard.size());
    rig.wire.find(1)->plugged = false;
    EXPECT_LE(rig.run_until([&] { return rig.state() == DeviceState::offline; }), 3s);
}

TEST(AnUnusedAddress, ThatIsIgnoredCostsTheValuesNothingOnceItIsFound) {
    Rig rig(settings_for(indicator));
    rig.wire.faults = {fault_over(word(2), 0)};
    rig.start();
    rig.on_publish = [&] { ASSERT_EQ(rig.number("process_value"), 62.4); };
    const auto failures = rig.snapshot()->failed_exchanges;
    rig.run(10min);
    EXPECT_LE(rig.snapshot()->failed_exchanges - failures, 3U);
}

TEST(AReferenceNumber, InPlaceOfAnAddressIsNamedAsTheLikelyCause) {
    Rig rig(
        with_users_profile(settings_for(indicator), "{model: M, points: [{name: a, holding: 40001, place: 1}]}"));
    rig.start();
    const Examination found = examine(*rig.settings.devices().front(), *rig.snapshot());
    EXPECT_FALSE(found.is_well);
    EXPECT_THAT(found.facts.value("unreadable", ""), HasSubstr(R"(40001 is "holding: 0")"));
}

} // namespace
} // namespace fg::test
