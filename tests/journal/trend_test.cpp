#include "journal/trend.hpp"
#include "rig/journal_rig.hpp"

namespace fg::test {
namespace {

/// Three hours at 925 °C, a sample each minute, with a peak, a dip and an open thermocouple.
struct Trends : testing::TestWithParam<Duration>, JournalRig {
    Trends() {
        open();
        const std::map<int, int> exceptions{{33, 990}, {34, -40}, {95, 30005}, {179, 940}};
        for (int minute = 0; minute < 180; ++minute) {
            instrument().set(word(125), exceptions.contains(minute) ? exceptions.at(minute) : 925);
            run(600ms);
            now->inbox.add({journal::sample_of("furnace", *snapshot(), began + minute * 1min, layout)});
        }
        close();
    }

    WallTime began{1'767'225'600s};
};

TEST_P(Trends, KeepEveryExtremeAndFaultHoweverFewTheSteps) {
    auto database = journal::open_to_read(journal::file_in(settings.state_dir));
    journal::Reader reader(database);
    const int steps = static_cast<int>(GetParam() / 45min);
    const auto trend =
        trend_of(reader, "furnace", {"probe_temperature"}, {began + 3h - GetParam(), began + 3h}, steps);
    const auto& spans = trend.points.at("probe_temperature");
    const auto at = [&](int minute) { return std::prev(spans.upper_bound(began + minute * 1min))->second; };
    EXPECT_LE(spans.size(), 5U);
    EXPECT_EQ(at(33).max, 990);
    EXPECT_EQ(at(34).min, -40);
    EXPECT_FALSE(at(33).was_bad);
    EXPECT_TRUE(at(95).was_bad);
    EXPECT_EQ(at(95).max, 925);
    EXPECT_EQ(at(179).max, 940);
    EXPECT_EQ(at(179).unit, "°C");
}

INSTANTIATE_TEST_SUITE_P(FromSamplesAndFromSummaries, Trends, testing::Values(3h, 30 * 24h));

} // namespace
} // namespace fg::test
