#include "config/settings_reader.hpp"
#include "rig/testing.hpp"

namespace fg::test {
namespace {

constexpr std::string_view valid = R"(name: line3
buses:
  - name: rs485
    port: /dev/ttyUSB0
    parity: even
    devices:
      - name: carburizer
        profile: ac20
        address: 10
        writes:
          key: 42
          allow:
            setpoint: {min: 0.4, max: 1.3, unit: "%C"}
      - name: quench
        profile: eurotherm_indicator
        address: 2
modbus_tcp:
  listen: 0.0.0.0:502
  write_from: [192.0.2.0/28]
mqtt:
  url: mqtt://localhost
)";

std::string edited(const std::string& from, const std::string& to) {
    std::string text(valid);
    return text.replace(text.find(from), from.size(), to);
}

std::string refusal(const std::string& text) {
    try {
        std::ignore = parse_settings(text, "f.yaml");
    } catch (const FileError& error) {
        return error.what();
    }
    return "accepted";
}

TEST(Configuration, HasSafeDefaults) {
    const Settings settings = parse_settings(std::string(valid), "f.yaml");
    const LineSettings& line = settings.lines[0];
    EXPECT_EQ(line.baud, 19200);
    EXPECT_EQ(line.devices[0].unit_id, 10);
    EXPECT_EQ(line.devices[0].settling_time, 60s);
    EXPECT_EQ(line.devices[0].writes->lease, 30s);
    EXPECT_FALSE(line.devices[1].writes);
    EXPECT_FALSE(settings.brokers.at(0).commands);
    EXPECT_EQ(settings.brokers.at(0).route.broker.port, 1883);
    EXPECT_EQ(settings.brokers.at(0).topic_prefix, "furnace/line3");
    EXPECT_THAT(settings_for(ac20, "", "modbus_tcp:").modbus_tcp->write_from, IsEmpty());
}

TEST(Configuration, MatchesAddressesToRanges) {
    const Network range = parse_settings(std::string(valid), "f.yaml").modbus_tcp->write_from[0];
    EXPECT_TRUE(range.contains({0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 192, 0, 2, 15}));
    EXPECT_FALSE(range.contains({0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 192, 0, 2, 16}));
}

TEST(Configuration, IsRefusedWithFileLineAndCause) {
    const std::vector<std::array<std::string, 3>> cases{
        {"parity: even", "partiy: even", R"(f.yaml:5: unknown key "partiy"; did you mean "parity"?)"},
        {"parity: even", "parity: even\n    parity: odd",
         R"(f.yaml:6: the key "parity" is repeated; it is also on line 5)"},
        {"parity: even", "parity: evn",
         R"(f.yaml:5: "parity" must be one of none, even, odd, not "evn"; did you mean "even"?)"},
        {"parity: even", "baud: 14400", R"(f.yaml:5: "baud" must be one of 600,)"},
        {"parity: even", "poll_interval: 500", R"(f.yaml:5: "poll_interval" must be a time with its unit)"},
        {"    parity", "\tparity", "f.yaml:5: this line is indented with a tab"},
        {"address: 2", "address: 10", "f.yaml:16: address 10 is a duplicate; it is also on line 9"},
        {"address: 2", "address: 2\n        unit_id: 10", "f.yaml:17: unit id 10 is a duplicate"},
        {"address: 2", "address: 0", R"(f.yaml:16: "address" must be a whole number from 1 to 255, not 0)"},
        {"address: 2", "address:", R"(f.yaml:16: "address" has no value)"},
        {"        address: 2\n", "", R"(f.yaml:14: "address" is missing)"},
        {"name: quench", "name: carburizer", R"(f.yaml:14: the device name "carburizer" is a duplicate)"},
        {"name: quench", "name: a/b", R"(f.yaml:14: the name "a/b" must be)"},
        {"profile: ac20", "profile: ac21", R"(did you mean "ac20"?)"},
        {"setpoint:", "set_point:",
         R"(f.yaml:13: the profile ac20 has no point "set_point"; did you mean "setpoint"?)"},
        {"setpoint:", "carbon_potential:", R"(f.yaml:13: "carbon_potential" is read-only)"},
        {"setpoint:", "control_lock:", R"(f.yaml:13: "control_lock" takes a key)"},
        {"min: 0.4", "min: 1.4", R"(f.yaml:13: "min" (1.4) is above "max" (1.3))"},
        {"min: 0.4", "min: 0,4", "f.yaml:13: a comma splits the number"},
        {"min: 0.4", "min: .nan", R"(f.yaml:13: "min" must be a number)"},
        {"min: 0.4", "min:0.4", R"(f.yaml:13: a space is missing after "min:")"},
        {"\"%C\"", "C", R"(f.yaml:13: the unit of "setpoint" is one of %C, °C, °F, mV, not "C")"},
        {"key: 42", "permit: aux_output10", R"(f.yaml:11: "permit" must name an input bit)"},
        {"key: 42", "key_file: /nonexistent", "f.yaml:11: /nonexistent: cannot be read"},
        {"/28", "/33", R"(f.yaml:19: "192.0.2.0/33" is not an IP address)"},
        {":502", ":70000", R"(f.yaml:18: "listen" needs a host and a port)"},
        {"mqtt://localhost", "tls://localhost",
         R"(f.yaml:21: "url" must start with mqtt://, mqtts://, ws:// or wss://)"},
        {"mqtt://localhost", "mqtt://localhost\n  ca_file: /dev/null",
         R"(f.yaml:22: "ca_file" needs an mqtts:// url)"},
        {"mqtt://localhost", "\"mqtt://localhost", "a quote on this line or before it is never closed"},
        {"mqtt:\n", "---\nmqtt:\n", "the document has ended"},
        {"line3", "line\xE4", "f.yaml:1: this line is not UTF-8"},
    };
    for (const auto& [from, to, message] : cases) {
        EXPECT_THAT(refusal(edited(from, to)), HasSubstr(message));
    }
}

TEST(Configuration, NeverRepeatsASecretInARefusal) {
    EXPECT_EQ(refusal(edited("key: 42", "key: 4242")), "f.yaml:11: the key must be a whole number from 0 to 250");
    EXPECT_THAT(refusal(edited("//localhost", "//me:hunter2@localhost")), Not(HasSubstr("hunter2")));
}

TEST(Configuration, CannotAllowAnyDisruptivePointOrSecret) {
    const Settings settings = settings_for(both);
    for (const DeviceSettings& device : settings.lines[0].devices) {
        for (const Point& point : device.profile->points) {
            if (point.disruptive || point.access == Access::secret) {
                const auto with = device.profile->driver->facts().name == "ac20" ? ac20_with : indicator_with;
                EXPECT_THROW(std::ignore = settings_for(with("maintenance: true, allow: {" + point.name + ": {}}")),
                             FileError)
                    << point.name;
            }
        }
    }
}

TEST(Configuration, ReadsFilesAsPeopleSaveThem) {
    std::string windows = "\xEF\xBB\xBF";
    std::string notepad = "\xFF\xFE";
    for (const char c : valid) {
        windows += c == '\n' ? "\r\n" : std::string{c};
        notepad += {c, '\0'};
    }
    for (const std::string& text :
         {windows, notepad, edited("even", "Even"), edited(": 10", ": 010"), edited(": 10", ": \"10\"")}) {
        const Settings settings = parse_settings(text, "f.yaml");
        EXPECT_EQ(settings.lines[0].devices[0].address, 10);
        EXPECT_EQ(settings.lines[0].parity, Parity::even);
    }
}

TEST(Configuration, SharesAllowListsThroughAliases) {
    const Settings settings =
        settings_for("{name: a, profile: ac20, address: 1, writes: {allow: &common {setpoint: {max: 1}}}},"
                     "{name: b, profile: ac20, address: 2, writes: {allow: {<<: *common, manual: {}}}}");
    EXPECT_EQ(settings.lines[0].devices[1].writes->allow.size(), 2U);
}

TEST(Configuration, RefusesWhatWouldExhaustMemory) {
    std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
    for (int level = 1; level < 12; ++level) {
        bomb += fmt::format("a{0}: &a{0} [{1}{1}{1}{1}{1}{1}{1}{1}]\n", level, fmt::format("*a{}, ", level - 1));
    }
    EXPECT_THAT(refusal(bomb), HasSubstr("aliases expanded"));
    EXPECT_THAT(refusal("a: &a [*a]"), HasSubstr("cannot stand inside"));
    EXPECT_THAT(refusal(std::string(1000, '[')), HasSubstr("nested more than 32"));
    EXPECT_THAT(refusal("{a: 1},"), HasSubstr("stray comma"));
}

} // namespace
} // namespace fg::test
