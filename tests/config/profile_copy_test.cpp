#include "commissioning/live_check.hpp"
#include "config/profile_reader.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "rig/testing.hpp"

namespace fg::test {
namespace {

std::string text_of_builtin(const std::string& name) {
    return read_file(FG_SOURCE_DIR "/config/profiles/" + name + ".yaml");
}

using Edits = std::vector<std::pair<std::string, std::string>>;

std::shared_ptr<const Profile> edited(const std::string& name, const Edits& edits) {
    std::string text = text_of_builtin(name);
    for (const auto& [before, after] : edits) {
        EXPECT_NE(text.find(before), std::string::npos) << before;
        for (auto at = text.find(before); at != std::string::npos; at = text.find(before, at + after.size())) {
            text.replace(at, before.size(), after);
        }
    }
    return std::make_shared<Profile>(read_profile(parse_yaml(text, "copy.yaml"), "copy.yaml"));
}

Settings settings_with(const std::shared_ptr<const Profile>& controller,
                       const std::shared_ptr<const Profile>& display) {
    Settings settings =
        settings_for(ac20_with("key: 42, maintenance: true") +
                     ", {name: quench, profile: eurotherm_indicator, address: 2, writes: {maintenance: true}}");
    settings.lines[0].devices[0].profile = controller;
    settings.lines[0].devices[1].profile = display;
    return settings;
}

/// Every request of a day's work: edits, a write through a lock, a visit to the menus, and an error.
std::vector<std::string> requests_of_a_story(const Settings& settings) {
    Rig rig(settings);
    rig.lock_group(5);
    rig.start();
    const auto write = [&](const std::string& point, double value, DeviceId device) {
        return rig.see_through(rig.submit({device, {Via::cli}, "", {{point, Value(value)}}, 5s, true})).result;
    };
    EXPECT_TRUE(rig.instrument().keypad(word(138), 90));
    EXPECT_TRUE(rig.instrument(2).keypad(word(58), 850));
    rig.instrument().set(word(113), 1);
    rig.run(40s);
    EXPECT_EQ(write("setpoint_high_limit", 1.5, 0), Result::ok);
    EXPECT_EQ(write("thermocouple_type", 4, 0), Result::ok);
    EXPECT_EQ(write("link_decimals", 0, 1), Result::ok);
    for (const DeviceSettings* device : settings.devices()) {
        EXPECT_TRUE(examine(*device, *rig.snapshot(device->id)).is_well);
    }
    rig.instrument().set_error(151);
    rig.run_until([&] { return rig.state() == DeviceState::error; });
    std::vector<std::string> requests;
    std::ranges::transform(rig.wire.heard, std::back_inserter(requests), &sim::Heard::text);
    return requests;
}

TEST(ACopyOfABuiltInProfile, PassesTheChecksThatTheOriginalIsSpared) {
    for (const std::string& name : builtin_profile_names()) {
        EXPECT_EQ(edited(name, {})->point_names(), builtin_profile(name)->point_names());
    }
}

TEST(ACopyOfABuiltInProfile, SendsTheSameRequests) {
    EXPECT_EQ(requests_of_a_story(settings_with(edited("ac20", {}), edited("eurotherm_indicator", {}))),
              requests_of_a_story(settings_with(builtin_profile("ac20"), builtin_profile("eurotherm_indicator"))));
}

/// Without every point that it is let off.
std::shared_ptr<const Profile> trimmed(const std::string& name) {
    Node root = parse_yaml(text_of_builtin(name), "copy.yaml");
    std::erase_if(root.children, [](const Node& node) { return node.key == "notices" || node.key == "overview"; });
    const auto child = [](Node& node, const char* key) -> Node& {
        return *std::ranges::find(node.children, key, &Node::key);
    };
    for (Node& group : child(root, "groups").children) {
        auto& points = child(group, "points").children;
        for (std::size_t left = points.size(); left > 0; --left) {
            const auto before = points;
            points.erase(points.begin() + static_cast<std::ptrdiff_t>(left - 1));
            try {
                std::ignore = read_profile(root, "copy.yaml");
            } catch (const FileError&) {
                points = before;
            }
        }
    }
    return std::make_shared<Profile>(read_profile(root, "copy.yaml"));
}

TEST(ACopyOfABuiltInProfile, WorksWithOnlyThePointsThatItMustKeep) {
    const Settings settings = settings_with(trimmed("ac20"), trimmed("eurotherm_indicator"));
    EXPECT_FALSE(settings.devices()[0]->profile->find("setpoint"));
    EXPECT_THAT(requests_of_a_story(settings), Contains("word 3051 = 1"));
}

TEST(ACopyOfABuiltInProfile, MayRenameMoveProtectAndAddPoints) {
    const auto copy = edited(
        "ac20",
        {{"carbon_potential", "kohlenstoff"},
         {"name: remote, coil: 218,", "name: fern, coil: 218, place: 5,"},
         {"when: remote", "when: fern"},
         {"name: co_factor, holding: 142,",
          "name: extra, holding: 144, access: read}\n      - {name: co_factor, holding: 142, access: read,"}});
    Rig rig(settings_with(copy, builtin_profile("eurotherm_indicator")));
    rig.start();
    EXPECT_EQ(rig.number("kohlenstoff"), 0.85);
    EXPECT_EQ(rig.see_through(rig.submit({0, {Via::cli}, "", {{"co_factor", Value(300.0)}}})).result,
              Result::not_allowed);
    EXPECT_EQ(rig.see_through(rig.submit({0, {Via::cli}, "", {{"setpoint", Value(1.1)}}})).result, Result::ok);
    EXPECT_THAT(rig.writes(), ElementsAre("bit 218 = 1", "word 138 = 110", "bit 218 = 0"));
}

TEST(ACopyOfABuiltInProfile, CannotMakeADisruptivePointWritable) {
    struct Case {
        std::string profile;
        Edits edits;
        std::string cause;
    };
    const std::string indicator_profile = "eurotherm_indicator";
    const std::pair<std::string, std::string> none_is_disruptive{"disruptive: true", "disruptive: false"};
    const std::pair<std::string, std::string> no_driver{"driver: indicator", ""};
    const std::vector<Case> cases{
        {"ac20", {none_is_disruptive}, "W526 is disruptive on the AC20"},
        {"ac20",
         {{"name: link_baud,", "name: speed, disruptive: false,"}},
         "W528 is disruptive on the AC20, so speed needs"},
        {"ac20", {{"coil: 233,", "coil: 233, disruptive: no,"}}, "B233 is disruptive"},
        {"ac20",
         {{"holding: 528", "holding: 530, access: read"}, {"holding: 142", "holding: 528"}},
         "W528 is disruptive"},
        {"ac20", {{"holding: 142", "holding: 525, type: int32"}}, "overlaps"},
        {"ac20", {{"holding: 142", "holding: 3052"}}, "has nothing like co_factor at W3052"},
        {"ac20", {{"holding: 347,", "holding: 347, stored: true,"}}, R"(relies on the "stored" of W347)"},
        {"ac20", {{"coil: 223,", "coil: 223, access: write,"}}, "has nothing like load_control_defaults"},
        {"ac20", {{"name: link\n", "name: other\n"}}, R"(relies on the "group" of W526)"},
        {"ac20", {{"driver: ac20", "driver: indicator"}}, "in the profile eurotherm_indicator"},
        {"ac20", {{"driver: ac20", "driver: generic"}}, R"(needs "driver: ac20")"},
        {indicator_profile, {none_is_disruptive}, "W69 is disruptive"},
        {indicator_profile, {no_driver, none_is_disruptive}, R"(needs "driver: indicator")"},
        {"ac20", {{"holding: 3051,", "holding: 3051, access: read,"}}, "needs a command at W3051"},
        {"ac20", {{"holding: 527,", "holding: 527, decimals: 1,"}}, R"(relies on the "decimals" of W527)"},
        {"ac20", {{"decimals: 2, unit: kΩ", "scale: 10, unit: Ω"}}, R"(relies on the "decimals" of W127)"},
        {"ac20", {{"no_value:", "#"}}, R"(relies on "no_value")"},
        {"ac20", {{"fault_range:", "#"}}, R"(relies on the "fault_range" of W122)"},
        {indicator_profile,
         {{"status_word, bit: 4", "alarm1_setpoint, bit: 4"}},
         R"(relies on the "repeats" of B11)"},
        {indicator_profile, {{"holding: 4,", "holding: 4, access: write,"}}, R"(relies on the "access" of W4)"},
        {indicator_profile, {{"access: secret", "access: read"}}, R"(relies on the "access" of W55)"},
        {indicator_profile, {{"holding: 124", "input: 55"}}, "has nothing like"},
        {indicator_profile, {{"holding: 124", "holding: 55, bit: 0"}}, "overlaps keypad_password"}};
    for (const Case& each : cases) {
        EXPECT_THAT([&] { std::ignore = edited(each.profile, each.edits); },
                    testing::ThrowsMessage<FileError>(
                        testing::AllOf(testing::StartsWith("copy.yaml:"), HasSubstr(each.cause))));
    }
}

} // namespace
} // namespace fg::test
