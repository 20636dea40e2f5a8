#include "config/node.hpp"
#include "model/description.hpp"
#include "rig/testing.hpp"

namespace fg::test {
namespace {

std::string complaint_about(const std::string& brokers) {
    try {
        std::ignore = settings_for(both, "", "mqtt: " + brokers);
    } catch (const FileError& error) {
        return error.what();
    }
    return "none";
}

TEST(BrokerUrl, GivesTheUsualPortAndPath) {
    const std::vector<std::pair<std::string, std::string>> cases{{"mqtt://a/", "mqtt://a:1883"},
                                                                 {"MQTTS://a", "mqtts://a:8883"},
                                                                 {"ws://a", "ws://a:80/mqtt"},
                                                                 {"wss://[::1]/", "wss://[::1]:443/"},
                                                                 {"wss://a:8084/x/y?t=a@b", "wss://a:8084/x/y"}};
    for (const auto& [typed, shown] : cases) {
        EXPECT_EQ(settings_for(ac20, "", "mqtt: {url: '" + typed + "'}").brokers.at(0).route.url(), shown);
    }
}

TEST(BrokerUrl, KeepsItsQueryOutOfTheRecord) {
    const Settings settings = settings_for(ac20, "", "mqtt: [{name: c, url: 'wss://a?token=s3cret'}]");
    EXPECT_EQ(settings.brokers.at(0).route.websocket_path, "/mqtt?token=s3cret");
    EXPECT_THAT(describe(settings).shown, Each(testing::Pair(testing::_, Not(HasSubstr("s3cret")))));
}

TEST(BrokerKeys, ThatAreWrongAreRefusedWithTheirCause) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"alpn: [mqtt]", "needs an mqtts:// url"},
        {"proxy: 'https://p:3128'", "must start with http://"},
        {"proxy: 'http://me:word@p:3128'", "proxy_login_file"},
        {"proxy_login_file: login", R"(needs "proxy")"},
        {"max_rate: 0", "from 1 to 100000"},
        {"max_packet_size: 100B", "from 512B"},
        {"max_qos: 2", "from 0 to 1"},
        {"points: some", "must be all, main, or a list"},
        {"points: []", "would send no value"},
        {"points: [probe_mV]", R"(did you mean "probe_mv")"},
        {"points: [quench/probe_mv]", "quench has no value"},
        {"points: [oven/probe_mv]", R"(no device "oven")"},
        {"points: [setpoint], publish: [telemetry]", "live value"},
        {"points: main, publish: [events]", "leaves out"},
        {"publish: [status]", "points"},
        {"publish: [events], batch: 60s", "acts only on telemetry"},
        {"publish: [events], deadband: {probe_mv: 1}", "acts only on points"},
        {"publish: ", "has no value"},
        {"points: [setpoint], batch: 60s", "only on live values"},
        {"points: [furnace/probe_mv], deadband: {process_value: 1}", R"("points" leaves out)"},
        {"batch: 1s", "cannot be shorter"},
        {"sparkplug: {node: n}", "group"},
        {"sparkplug: {group: STATE}", "cannot be STATE"},
        {"sparkplug: {group: a/b}", R"(without "/")"},
        {"sparkplug: {group: g, node: '#'}", R"(without "/")"},
        {"sparkplug: {group: g, primary_host: " + std::string(65, 'h') + "}", "1 to 64 bytes"},
        {"sparkplug: {group: g, quality_codes: opc}", "standard"},
        {"sparkplug: {group: g, replay_window: 3h}", "from 1s"},
        {"sparkplug: {group: g}, batch: 60s", "acts only on the JSON topics"},
        {"sparkplug: {group: g}, publish: [telemetry]", "must have points"},
        {"deadband: {furnace/mode: 1}", "furnace has no number"}};
    for (const auto& [keys, cause] : cases) {
        EXPECT_THAT(complaint_about("{url: 'mqtt://a', " + keys + "}"), HasSubstr(cause)) << keys;
    }
}

TEST(ProxyLogin, InThePlaceOfItsFileIsRefusedWithoutBeingShown) {
    EXPECT_THAT(complaint_about("{url: 'mqtt://a', proxy: 'http://p', proxy_login_file: 'me:s3cret'}"),
                testing::AllOf(HasSubstr("not the login itself"), Not(HasSubstr("s3cret"))));
}

TEST(BrokerLists, ThatCannotWorkAreRefused) {
    std::string eight;
    for (int number = 1; number <= 8; ++number) {
        eight += fmt::format("{{name: b{0}, url: 'mqtt://b{0}'}},", number);
    }
    const std::vector<std::pair<std::string, std::string>> cases{
        {eight, "none"},
        {eight + "{name: b9, url: 'mqtt://b9'}", "1 to 8 brokers, not 9"},
        {"", "1 to 8 brokers, not 0"},
        {"{name: a, url: 'mqtt://a'}, {url: 'mqtt://b'}", R"(needs a "name")"},
        {"{name: a, url: 'mqtt://a'}, {name: a, url: 'mqtt://b'}", "two brokers are called"},
        {"{name: a, url: 'mqtt://a'}, {name: b, url: 'mqtt://a'}", "cut the other off"},
        {"{name: a, url: 'mqtt://a', commands: true}, {name: b, url: 'mqtt://a', commands: true, client_id: b}",
         "run twice"},
        {"{name: a, url: 'mqtt://a', sparkplug: {group: g}}, {name: b, url: 'mqtt://a', client_id: b}", "none"},
        {"{name: a, url: 'mqtt://a', sparkplug: {group: g}},"
         "{name: b, url: 'mqtt://a', sparkplug: {group: g}, client_id: b}",
         "mix them up"}};
    for (const auto& [list, cause] : cases) {
        EXPECT_THAT(complaint_about("[" + list + "]"), HasSubstr(cause)) << list;
    }
}

} // namespace
} // namespace fg::test
