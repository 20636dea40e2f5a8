#include "mqtt/payloads.hpp"
#include "mqtt/retained_topics.hpp"
#include "rig/testing.hpp"
#include "support/text.hpp"

namespace fg::test {
namespace {

using namespace std::string_literals;

TEST(CommandPayloads, AreReadAsPeopleSendThem) {
    const NamedValues cases{{"0.95", 0.95},
                            {"0.95\r\n", 0.95},
                            {"\xEF\xBB\xBF-3", -3.0},
                            {"\"0.95\"", "0.95"s},
                            {"true", true},
                            {"ON\n", "ON"s},
                            {".5", ".5"s},
                            {"null", Value()},
                            {"[1]", Value()},
                            {R"({"ts": 1, "value": "off"})", "off"s}};
    for (const auto& [payload, value] : cases) {
        EXPECT_EQ(mqtt::parse_command(payload).value.value(), value) << payload;
    }
}

TEST(CommandPayloads, ThatCouldMeanTwoThingsOrNothingAreRefused) {
    for (const std::string& payload :
         {""s, "{"s, "{}"s, R"({"value": 1, "value": 2})"s, R"({"value": 1, "id": []})"s, "1\0002"s, "\xFF"s,
          std::string(5000, '['), R"({"value": 1} x)"s}) {
        EXPECT_FALSE(mqtt::parse_command(payload).value) << payload;
    }
    EXPECT_EQ(mqtt::parse_command(R"({"id": "abc"})").id, "abc");
}

TEST(CommandPayloads, NameTheirUserAndReasonAndNeverFailForThem) {
    const auto plain = mqtt::parse_command(R"({"value": 1, "user": "Zoë", "reason": "load 7\n"})");
    EXPECT_EQ(plain.attribution.user, "Zoë");
    EXPECT_EQ(plain.attribution.reason, "load 7?");
    const auto odd =
        mqtt::parse_command(R"({"value": 1, "user": 17, "reason": ")" + std::string(3000, 'x') + "\"}");
    EXPECT_EQ(odd.value.value(), Value(1.0));
    EXPECT_EQ(odd.attribution.user, "17");
    EXPECT_EQ(odd.attribution.reason, std::string(256, 'x') + "..." + std::string(256, 'x'));
}

struct Topics : testing::Test, Rig {
    Topics()
        : Rig(settings_for(ac20, "",
                           "mqtt: {url: 'mqtt://broker', min_interval: 5s, deadband: {probe_temperature: 3}}")) {
        start();
        retained.follow(served.get()->plant, served.get()->plant->settings.brokers.at(0));
        std::ignore = retained.changes(clock.time, 1000, mqtt::Pacing::free);
    }

    /// The topics that are published within that time, without their beginning.
    std::vector<std::string> published_within(Duration time) {
        run(time);
        std::vector<std::string> topics;
        for (const mqtt::Message& message : retained.changes(clock.time, 1000, mqtt::Pacing::free)) {
            topics.push_back(split(message.topic, '/').back());
        }
        return topics;
    }

    mqtt::RetainedTopics retained;
};

TEST_F(Topics, AreQuietWithoutAChangeButLiveOnesRepeatEachMinute) {
    EXPECT_THAT(published_within(59s), IsEmpty());
    const auto repeated = published_within(2s);
    EXPECT_THAT(repeated, testing::IsSupersetOf({"carbon_potential", "alarm1_state", "status"}));
    EXPECT_THAT(repeated, Not(Contains("setpoint")));
}

TEST_F(Topics, HoldBackDriftButNeverAQualityOrASetting) {
    instrument().set(word(125), 927);
    instrument().set(word(122), 1141);
    ASSERT_TRUE(instrument().keypad(word(148), 201));
    EXPECT_THAT(published_within(1s), ElementsAre("proportional_band"));
    EXPECT_THAT(published_within(5s), ElementsAre("probe_mv"));
    instrument().set(word(125), 928);
    EXPECT_THAT(published_within(1s), ElementsAre("probe_temperature"));
    instrument().set(word(125), 30002);
    EXPECT_THAT(published_within(1s), ElementsAre("carbon_potential", "dew_point", "probe_temperature"));
}

TEST_F(Topics, AreAllToldOnceThroughANarrowWindow) {
    retained.forget("");
    std::vector<std::string> topics;
    for (auto changes = retained.changes(clock.time, 7, mqtt::Pacing::free); !changes.empty();
         changes = retained.changes(clock.time, 7, mqtt::Pacing::free)) {
        EXPECT_LE(changes.size(), 7U);
        std::ranges::transform(changes, std::back_inserter(topics), &mqtt::Message::topic);
    }
    EXPECT_EQ(std::ssize(topics), std::ranges::count_if(snapshot()->profile->points, &Point::has_value) + 1);
    EXPECT_EQ(topics.back(), "furnace/test/furnace/status");
}

} // namespace
} // namespace fg::test
