#include "config/profile_reader.hpp"
#include "config/yaml.hpp"
#include "rig/testing.hpp"

namespace fg::test {
namespace {

Profile profile_of(const std::string& points) {
    return read_profile(parse_yaml("model: M\npoints:\n- {name: first, holding: 0}\n" + points, "p.yaml"),
                        "p.yaml");
}

TEST(UserProfile, IsRefusedWithFileLineAndCause) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"{name: a, holdng: 1}", R"(unknown key "holdng"; did you mean "holding"?)"},
        {"{name: a}", "a point needs exactly one of"},
        {"{name: a, holding: 1, input: 1}", "a point needs exactly one of"},
        {"{name: a, holding: 400001}", R"("holding" must be a whole number from 0 to 65535)"},
        {"{name: Flow Rate, holding: 1}", "the name \"Flow Rate\" must be in lower_snake_case"},
        {"{name: first, holding: 1}", "there is already a point"},
        {"{name: a, holding: 0, type: int32}", "a overlaps first"},
        {"{name: a, holding: 65535, type: int32}", "its second word would lie past"},
        {"{name: a, holding: 1, type: float}", R"("type" must be one of)"},
        {"{name: a, input: 1, access: write}", "an input cannot be written"},
        {"{name: a, coil: 1, scale: 2}", R"(unknown key "scale")"},
        {"{name: a, holding: 1, scale: 0}", R"("scale" must be a factor)"},
        {"{name: a, holding: 1, bit: 16}", R"("bit" must be a whole number from 0 to 15)"},
        {"{name: a, holding: 1, bit: 1, access: write}", R"(unknown key "access")"},
        {"{name: a, holding: 1, place: 13615, type: int32}", "this Modbus TCP address is taken"},
        {"{name: a, holding: 1, decimals: frist}",
         R"(the profile p.yaml has no point "frist"; did you mean "first"?)"},
        {"{name: a, holding: 1, decimals: a}", "a loop of dependencies: a depends on a"},
        {"{name: a, holding: 1, bad_when: b}\n- {name: b, holding: 2, uncertain_when: c}\n- {name: c, holding: 1, "
         "bit: 0}",
         "a loop of dependencies: a depends on b depends on c depends on a"},
        {"{name: b, holding: 2, decimals: first}\n- {name: a, holding: 1, unit: {from: b, cases: {0: K}}}",
         "a scale comes from b, so its own decimals and unit must be fixed"},
        {"{name: a, holding: 1, access: write, limits: [first, a]}", "a point cannot be its own limit"},
        {"{name: a, holding: 1, access: command, acts_on: 1, choices: {5: go}}",
         R"("choices" does not go with "acts_on")"},
        {"{name: a, holding: 1, type: string}", R"(a string needs "words")"},
        {"{name: a, holding: 1, type: string, words: 33}", R"("words" must be a whole number from 1 to 32)"},
        {"{name: a, holding: 1, type: string, words: 2, unit: K}", R"("unit" does not go with a string)"},
        {"{name: a, holding: 1, type: string, words: 2, access: command}", "a string cannot be a command"},
        {"{name: a, holding: 1, bad_when: b}\n- {name: b, holding: 2, type: string, words: 2}",
         "this needs a bit or a number"},
        {"{name: a, holding: 1, words: 2}", R"("words" does not go with "type: uint16")"},
        {"{name: a, holding: 1, bits: 8-16}", R"("bits" takes the field's first and last bit)"},
        {"{name: a, holding: 1, bits: 8-15, type: int32}", "a field of a word is an int16"},
        {"{name: a, holding: 1, bits: 8-15, access: write}", R"(unknown key "access")"},
        {"{name: a, holding: 1, bits: 0-3, faults: {16: x}}", R"("16" is no number that a (4 bits) can hold)"},
        {"{name: a, holding: 1, off: 65536}", R"("65536" is no number that a (uint16) can hold)"},
        {"{name: a, holding: 1, type: int32, off: 1.5}", R"("1.5" is no number that a (int32) can hold)"},
        {"{name: a, holding: 1, access: command, bad_when: first}",
         R"("bad_when" does not go with "access: command")"},
        {"{name: a, holding: 1, access: command, acts_on: 1, unit: K}", R"("unit" does not go with "acts_on")"},
        {"{name: a, holding: 1, as_word: 1}", R"("as_word" does not go with a point of one word)"},
        {"{name: a, holding: 1, decimals: 1, scale: 2}", R"("decimals", here or in "defaults", does not go with)"},
        {"{name: a, holding: 1, access: key}", R"("access: key" needs a "driver")"},
        {"{name: a, holding: 1, stored: true}", R"("stored" does not go with "access: read")"},
        {"{name: a, holding: 1, alias: 0}",
         R"("alias" is for a value of one word or bit, and needs a free address)"},
        {"{name: a, coil: 1, access: write, repeats: {point: first, bit: 0}}",
         R"("repeats" is for a read-only bit)"},
        {"{name: a, holding: 1, access: command, confirmed_by: a}", "a has no value"},
        {"{name: a, holding: 1, access: command, off: 0}", R"("off" does not go with "access: command")"},
        {"{name: a, holding: 1, limits: [first]}", R"("limits" takes two points)"}};
    for (const auto& [point, cause] : cases) {
        EXPECT_THAT([&] { std::ignore = profile_of("- " + point); },
                    testing::ThrowsMessage<FileError>(HasSubstr("p.yaml:4: " + cause)));
    }
}

TEST(UserProfile, ReadsWhatOthersDependOnInEveryRound) {
    for (const std::string key : {"decimals: b", "limits: [first, b]", "bad_when: b"}) {
        const Profile profile =
            profile_of("- {name: b, holding: 2, poll: 30s}\n- {name: a, holding: 1, " + key + "}");
        EXPECT_EQ(profile.points.at(1).poll_class, PollClass::live) << key;
    }
}

TEST(UserProfile, GivesEveryPointAPlaceOfItsOwn) {
    const Profile profile = profile_of(
        "- {name: clash, input: 0}\n- {name: high, holding: 13615, type: int32}\n"
        "- {name: fits, input: 7}\n- {name: lamp, holding: 9, bit: 0}\n- {name: pinned, input: 8, place: 10000}");
    std::vector<std::string> places;
    places.reserve(profile.points.size());
    for (const Point& point : profile.points) {
        places.push_back(point.name + " " + to_string(point.place));
    }
    EXPECT_THAT(places, ElementsAre("first W0", "clash W10001", "high W10002", "fits W7", "pinned W10000",
                                    "holding_9 W9", "lamp B10000"));
}

TEST(UserProfile, HasTheKeysOfTheBuiltInOnes) {
    // The indicator plays the instrument: its W1 holds 624, W73 its decimals, W22 its unit, and a write resets W15.
    Settings settings = settings_for(indicator_with("maintenance: true"));
    settings.lines[0].devices[0].profile = std::make_shared<Profile>(read_profile(parse_yaml(R"(
model: M
max_gap: 30
defaults: {type: int16}
points:
  - {name: heat, holding: 1, decimals: places, unit: {from: legend, cases: {0: °C, 1: °F}}}
  - {name: places, holding: 73}
  - {name: legend, holding: 22}
  - {name: before, holding: 54}
  - {name: password, holding: 55, access: secret}
  - {name: reset, holding: 15, access: command}
)",
                                                                                             "p.yaml"),
                                                                                  "p.yaml"));
    Rig rig(settings);
    rig.start();
    EXPECT_EQ(rig.number("heat"), 62.4);
    EXPECT_EQ(rig.reading("heat").unit, "°C");
    ASSERT_TRUE(rig.instrument().keypad(word(73), 0));
    rig.run(2s);
    EXPECT_EQ(rig.number("heat"), 62);
    EXPECT_EQ(rig.await(rig.submit({0, {Via::cli}, "", {{"reset", Value(1.0)}}})).result, Result::ok);
    EXPECT_THAT(rig.writes(), ElementsAre("word 15 = 1"));
    for (const sim::Heard& heard : rig.wire.heard) {
        EXPECT_FALSE(!heard.is_write() && heard.at <= word(55) && heard.at.number + heard.operand > 55)
            << heard.text();
    }
}

/// The indicator plays the instrument: its W1 holds 624, W58 900 and W63 400.
Settings with_profile(const std::string& text) {
    Settings settings = settings_for(indicator_with("maintenance: true"));
    settings.lines[0].devices[0].profile =
        std::make_shared<Profile>(read_profile(parse_yaml("model: M\n" + text, "p.yaml"), "p.yaml"));
    return settings;
}

Outcome write_at_the_command_line(Rig& rig, const std::string& point, const Value& value) {
    return rig.await(rig.submit({0, {Via::cli}, "", {{point, value}}}));
}

TEST(UserProfile, DerivesNothingGoodFromAFaultCode) {
    Rig rig(with_profile(R"(points:
  - {name: total, holding: 11, calculated_from: flow}
  - {name: flow, holding: 12, calculated_from: source}
  - {name: source, holding: 1, faults: {624: broken}}
  - {name: lamp, holding: 1, bit: 4}
  - {name: scaled, holding: 58, access: write, decimals: {from: source, cases: {0: 0}, otherwise: 2}}
  - {name: limited, holding: 63, access: write, limits: [source, source]})"));
    rig.start();
    for (const char* point : {"total", "flow", "lamp", "scaled"}) {
        EXPECT_EQ(rig.reading(point).quality, Quality::bad) << point;
    }
    EXPECT_EQ(write_at_the_command_line(rig, "scaled", 5.0).result, Result::refused);
    EXPECT_THAT(write_at_the_command_line(rig, "limited", 5.0).reason, HasSubstr("its limit source is bad"));
    EXPECT_THAT(rig.writes(), IsEmpty());
}

TEST(UserProfile, GivesACommandNoOffAndTakes8000hForANumberOutsideInt16) {
    Rig rig(with_profile(R"(no_value: {reason: absent, skips_write: true}
defaults: {off: 0}
points:
  - {name: plain, holding: 58, access: write, poll: live}
  - {name: reset, holding: 15, access: command, acts_on: 1})"));
    rig.instrument().set(word(58), 0x8000);
    rig.start();
    EXPECT_EQ(write_at_the_command_line(rig, "reset", std::string("OFF")).reason, "nothing to send");
    EXPECT_EQ(write_at_the_command_line(rig, "plain", 5.0).result, Result::ok);
}

TEST(UserProfile, IsNotTrustedWithAKnownInstrumentsLinkOrPasswordUnlessItWasReleasedSo) {
    for (const std::string point : {"{name: a, holding: 70, access: write", "{name: a, input: 55",
                                    "{name: a, holding: 68, type: int32, access: write"}) {
        Rig rig(with_profile("points: [{name: first, holding: 1}, " + point + ", mnemonic: A}]"));
        rig.wire.faults = {{.kind = Kind::lose_reply, .at = word(121)}};
        rig.run(10s);
        EXPECT_EQ(rig.state(), DeviceState::wrong_instrument) << point;
        EXPECT_THAT(rig.snapshot()->reason, HasSubstr(R"(needs "driver: indicator")"));
        EXPECT_NE(write_at_the_command_line(rig, "a", 9.0).result, Result::ok);
        EXPECT_THAT(rig.writes(), IsEmpty());
    }
    Rig released(with_profile("points: [{name: first, holding: 1}, {name: a, holding: 70, access: write}]"));
    released.start();
    EXPECT_EQ(released.number("a"), 1);
}

TEST(UserProfile, WorksWithAnInstrumentThatIgnoresTheQuestionWhatItIs) {
    Rig rig(
        with_profile("points: [{name: first, holding: 1}, {name: a, holding: 70, access: write, mnemonic: A}]"));
    rig.wire.faults = {{.kind = Kind::lose_request, .at = word(121), .times = 1000}};
    rig.start();
    rig.run(1min);
    EXPECT_EQ(rig.number("first"), 624);
    EXPECT_EQ(rig.snapshot()->failed_exchanges, 3U);
}

TEST(UserProfile, WritesNothingThatMayBeDisruptiveUntilTheInstrumentHasSaidWhatItIs) {
    for (const Kind kind : {Kind::lose_request, Kind::lose_reply, Kind::corrupt, Kind::exception}) {
        Rig rig(with_profile(R"(points:
  - {name: first, holding: 1}
  - {name: calibrate, coil: 14, access: command}
  - {name: level, holding: 58, access: write})"));
        rig.wire.faults = {{.kind = kind, .at = word(121), .times = 3, .code = 6}};
        rig.start();
        rig.run(1min);
        EXPECT_THAT(write_at_the_command_line(rig, "calibrate", 1.0).reason,
                    HasSubstr("B14 is disruptive on another model"));
        EXPECT_EQ(write_at_the_command_line(rig, "level", 5.0).result, Result::ok);
        EXPECT_THAT(rig.writes(), ElementsAre("word 58 = 5"));
        rig.wire.faults = {{.kind = Kind::lose_reply}};
        rig.run(10s);
        EXPECT_EQ(rig.state(), DeviceState::wrong_instrument);
    }
}

TEST(UserProfile, NeverTakesALateReplyForAnother) {
    // The indicator plays the instrument: its W58 and W63 hold 900 and 400.
    Settings settings = settings_for(indicator);
    settings.lines[0].devices[0].profile =
        std::make_shared<Profile>(profile_of("- {name: a, holding: 58}\n- {name: b, holding: 63, faults: {7: x}}"));
    Rig rig(settings);
    rig.on_publish = [&] {
        ASSERT_EQ(rig.number("a").value_or(900), 900);
        ASSERT_EQ(rig.number("b").value_or(400), 400);
    };
    for (const Duration delay : {320ms, 650ms, 850ms, 1300ms, 1900ms}) {
        for (int spared = 0; spared < 3; ++spared) {
            rig.start();
            rig.wire.faults = {{.kind = Kind::delay, .spare = spared, .delay = delay}};
            rig.run(5s);
        }
    }
    EXPECT_GE(rig.snapshot()->failed_exchanges, 15U);
}

} // namespace
} // namespace fg::test
