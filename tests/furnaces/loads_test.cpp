#include "rig/furnace_rig.hpp"

namespace fg::test {
namespace {

// As floats, 4711 is 45933800h, 1.5 3FC00000h, 1.15 3F933333h, 1.4 3FB33333h, 62.4 4279999Ah and -1 BF800000h.
struct Loads : testing::Test, FurnaceRig {
    Loads() : FurnaceRig("loads: {via: [modbus_tcp, cli], while: furnace/aux_input2}") {}

    Outcome start_load(const std::string& id, const NamedValues& fields = {}, Via via = Via::cli) {
        return loads().mark({LoadRequest::Kind::start, "f1", id, fields, {via}}).outcome;
    }
    void restart_in_a_load_with_an_unreadable_journal() {
        start();
        EXPECT_EQ(start_load("A").result, Result::ok);
        run(1s);
        recorder.readable = false;
        boot();
        run(40s);
    }
    [[nodiscard]] std::optional<Load> running() const { return furnace_board().loads.get()->at("f1"); }
    [[nodiscard]] std::vector<std::string> story() const {
        std::vector<std::string> steps;
        for (const Json& event : events(EventType::load)) {
            steps.push_back(text_in(event, "id") + " " + text_in(event, "new"));
        }
        return steps;
    }
};

TEST_F(Loads, FollowEachOtherAndSurviveAKill) {
    start();
    EXPECT_EQ(start_load("A", {{"customer", std::string("Acme")}}).result, Result::ok);
    run(1s);
    const auto before = running();
    boot();
    EXPECT_EQ(running(), before);
    EXPECT_THAT(start_load("A").reason, HasSubstr("runs already"));
    EXPECT_EQ(start_load("A", {{"customer", std::string("Other")}}).result, Result::invalid);
    EXPECT_EQ(start_load("B").reason, R"(the load "A" has ended, and the load "B" has started)");
    EXPECT_EQ(events(EventType::load)[1]["fields"]["customer"], "Acme");
    reload(settings_for(ac20));
    EXPECT_THAT(story(), ElementsAre("A started", "A ended", "B started", "B ended"));
}

TEST_F(Loads, AreRefusedWithTheirCause) {
    EXPECT_EQ(start_load("A", {}, Via::mqtt).result, Result::not_allowed);
    EXPECT_THAT(loads().mark({LoadRequest::Kind::end, "f1"}).outcome.reason, HasSubstr("no load runs in f1"));
    EXPECT_THAT(start_load("").reason, HasSubstr("1 to 64 bytes"));
    EXPECT_THAT(start_load(std::string(65, 'a')).reason, HasSubstr("1 to 64 bytes"));
    EXPECT_THAT(start_load("a\nb").reason, HasSubstr("control characters"));
    EXPECT_THAT(start_load("A", {{"part", std::string(201, 'a')}}).reason, HasSubstr("0 to 200 bytes"));
    EXPECT_THAT(start_load("A", NamedValues(2, {"part", std::string()})).reason, HasSubstr("twice"));
    EXPECT_THAT(start_load("A", NamedValues(17)).reason, HasSubstr("up to 16 fields"));
    EXPECT_THAT(story(), IsEmpty());
    EXPECT_EQ(start_load(std::string(64, 'a'), {{std::string(32, 'a'), std::string(200, 'a')}}).result, Result::ok);
}

TEST_F(Loads, WaitForAJournalThatHasNotBeenReadButNotForEver) {
    recorder.readable = false;
    boot();
    EXPECT_EQ(start_load("A").result, Result::busy);
    run(31s);
    EXPECT_EQ(start_load("A").result, Result::ok);
}

TEST_F(Loads, AreTakenUpWhenTheJournalCanBeReadAtLast) {
    restart_in_a_load_with_an_unreadable_journal();
    EXPECT_FALSE(furnace_board().loads.get()->contains("f1"));
    EXPECT_EQ(loads().mark({LoadRequest::Kind::end, "f1"}).outcome.result, Result::busy);
    recorder.readable = true;
    run(5s);
    watch().tick();
    EXPECT_EQ(running().value().id, "A");
}

TEST_F(Loads, EndByAPlcsZeroThatCameBeforeTheJournalCouldBeRead) {
    restart_in_a_load_with_an_unreadable_journal();
    expect("64 10 0000 0002 04 0000 0000", "64 10 0000 0002");
    recorder.readable = true;
    run(5s);
    watch().tick();
    EXPECT_THAT(story(), ElementsAre("A started", "A ended"));
}

TEST_F(Loads, AreToldAgainToANewJournalWithTheAlarmsAndTheSettings) {
    start();
    hold(1, word(113), 1);
    EXPECT_EQ(start_load("A").result, Result::ok);
    recorder.renew();
    watch().tick();
    EXPECT_THAT(story(), ElementsAre("A started"));
    EXPECT_THAT(comings_and_goings(), ElementsAre("+alarm1_state"));
    EXPECT_EQ(events(EventType::alarm).at(0)["repeated"], true);
    EXPECT_EQ(events(EventType::alarm).at(0)["standing"], 1);
    EXPECT_EQ(events(EventType::settings).size(), 2U);
}

TEST_F(Loads, AreNotEndedByAnInputThatWasOutOfUse) {
    start();
    hold(1, bit(301), 1);
    reload(furnace_with(""));
    hold(1, bit(301), 0);
    EXPECT_EQ(start_load("manual").result, Result::ok);
    reload(furnace_with("loads: {while: furnace/aux_input2}"));
    run(10s);
    EXPECT_EQ(running().value().id, "manual");
}

TEST_F(Loads, RunWhileTheirInputIsOn) {
    start();
    hold(1, bit(301), 1);
    EXPECT_EQ(running().value().started_by.source, "input furnace/aux_input2");
    EXPECT_THAT(running().value().id, testing::MatchesRegex("202[56][0-9]{4}-[0-9]{6}"));
    EXPECT_EQ(start_load("named").result, Result::ok);
    wire.find(1)->plugged = false;
    run(30s);
    boot();
    wire.find(1)->plugged = true;
    run(30s);
    EXPECT_EQ(running().value().id, "named");
    stop();
    instrument().set(bit(301), 0);
    boot();
    run(30s);
    EXPECT_EQ(running(), std::nullopt);
    EXPECT_EQ(story().size(), 4U);
    EXPECT_EQ(events(EventType::load).back()["observed"], false);
}

TEST_F(Loads, AreAFloatForAPlcThatMayWriteItAgainAndAgain) {
    start();
    expect("64 03 0000 0004", "64 03 08 0000 0000 0000 0000");
    for (const char* number : {"0000 0000", "4593 3800", "4593 3800"}) {
        expect(std::string("64 10 0000 0002 04") + number, "64 10 0000 0002");
    }
    expect("64 03 0000 0002", "64 03 04 4593 3800");
    for (const char* number : {"3FC0 0000", "7FC0 0000", "BF80 0000", "4B80 0000"}) {
        expect(std::string("64 10 0000 0002 04") + number, "64 90 03");
    }
    expect("64 10 000C 0002 04 0000 0000", "64 90 02");
    EXPECT_EQ(start_load("A-1").result, Result::ok);
    expect("64 03 0000 0002", "64 03 04 BF80 0000");
    expect("64 10 0000 0002 04 0000 0000", "64 10 0000 0002");
    EXPECT_THAT(story(), ElementsAre("4711 started", "4711 ended", "A-1 started", "A-1 ended"));
    hold(1, word(113), 1);
    expect("64 03 000C 0003", "64 03 06 3F80 0000 0000");
}

TEST_F(Loads, InABlockAreMarkedOnlyIfAllOfItSucceeds) {
    start();
    expect("64 10 0000 0006 0C 4593 3800 0000 0000 3FB3 3333", "64 90 03");
    expect("64 10 0000 0006 0C 3FC0 0000 0000 0000 3F93 3333", "64 90 03");
    EXPECT_THAT(story(), IsEmpty());
    EXPECT_THAT(writes(), IsEmpty());
    expect("64 10 0000 000E 1C 4593 3800 0000 0000 3F93 3333 0000 0000 4279 999A 0000 0000 0000 0000",
           "64 10 0000 000E");
    EXPECT_THAT(story(), ElementsAre("4711 started"));
    EXPECT_EQ(instrument().get(word(138)), 115);
    // The count of alarms is stale.
    expect("64 10 0000 000E 1C 4593 3800 0000 0000 3F93 3333 0000 0000 4279 999A 0000 0000 3F80 0000",
           "64 10 0000 000E");
}

TEST_F(Loads, InABlockKeepNoAllowedPointFromItsInstrument) {
    start();
    expect("64 10 0000 0006 0C 4593 3800 0000 0000 3F93 3333", "64 10 0000 0006");
    recorder.events.clear();
    expect("64 10 0000 0006 0C 4593 3800 0000 0000 3F93 3333", "64 10 0000 0006");
    EXPECT_EQ(events(EventType::write).at(0)["point"], "setpoint");
}

} // namespace
} // namespace fg::test
