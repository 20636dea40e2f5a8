#include "cli/commands.hpp"
#include "model/csv.hpp"
#include "support/typed_time.hpp"

#include <gmock/gmock.h>

namespace fg::cli {
namespace {

using namespace std::string_literals;

/// In central Europe, on 14 March 2026 at 12:00 UTC.
struct TypedTimes : testing::Test {
    TypedTimes() {
        ::setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
        ::tzset();
    }
    ~TypedTimes() override {
        ::unsetenv("TZ");
        ::tzset();
    }
    static std::string read(const std::string& text, DayEnd end = DayEnd::first) {
        try {
            return iso_time(parse_typed_time(text, end, WallTime(1'773'489'600s)));
        } catch (const WrongCall& error) {
            return error.what();
        }
    }
};

TEST_F(TypedTimes, AreLocalUnlessTheyHaveAnOffset) {
    for (const char* text :
         {"2026-03-14 06:30", "2026-03-14T06:30:00", "2026-3-14 6:30", "2026/03/14 06:30", "14.3.2026 06:30",
          "14/03/2026 06:30", "3/14/2026 6:30 AM", "14 March 2026, 06:30", "Mar 14, 2026 6:30", "06:30",
          "today 6:30", "2026-03-14T05:30:00.000Z", "2026-03-14 05:30 UTC", "2026-03-14T00:30-05:00", "-6.5h"}) {
        EXPECT_EQ(read(text), "2026-03-14T05:30:00.000Z") << text;
    }
    EXPECT_EQ(read("2026-07-01 12:00:01.25"), "2026-07-01T10:00:01.250Z");
    EXPECT_EQ(read("5/5/2026"), "2026-05-04T22:00:00.000Z");
}

TEST_F(TypedTimes, IncludeTheWholeOfALastDay) {
    EXPECT_EQ(read("yesterday"), "2026-03-12T23:00:00.000Z");
    EXPECT_EQ(read("2026-03-29", DayEnd::last), "2026-03-29T22:00:00.000Z");
}

TEST_F(TypedTimes, AreNeverGuessed) {
    for (const char* text : {"01/02/2026", "2026-10-25 02:30"}) {
        EXPECT_THAT(read(text), testing::HasSubstr("ambiguous"));
    }
    for (const char* text : {"2026-02-30", "2026-03-29 02:30", "14.3.26", "8h", "soon", " ", "2026-03-14 25:00"}) {
        EXPECT_THAT(read(text), testing::HasSubstr("is no time")) << text;
    }
}

TEST_F(TypedTimes, OfDayAloneMeanTheLastSuchPeriod) {
    const auto period = [](const std::string& from, const std::string& to) {
        const WallTime now(1'773'489'600s);
        const WallTime end = to.empty() ? WallTime::max() : parse_typed_end(to, from, now);
        return iso_local_time(parse_typed_start(from, end, now)).substr(8, 8) + " " +
               (to.empty() ? "" : iso_local_time(end).substr(8, 8));
    };
    EXPECT_EQ(period("22:10", "03:40"), "13T22:10 14T03:40");
    EXPECT_EQ(period("10:10 pm", "00:00"), "13T22:10 14T00:00");
    EXPECT_EQ(period("22:10", "23:00"), "13T22:10 13T23:00");
    EXPECT_EQ(period("06:00", "06:00"), "13T06:00 14T06:00");
    EXPECT_EQ(period("22:10", ""), "13T22:10 ");
    EXPECT_EQ(period("06:00", "14:00"), "14T06:00 14T14:00");
    EXPECT_EQ(period("22:10", "2026-03-02 03:40"), "01T22:10 02T03:40");
    EXPECT_EQ(period("2026-03-01", "06:30"), "01T00:00 14T06:30");
}

TEST(CsvCells, NeverTurnTextIntoAFormula) {
    EXPECT_EQ(csv_cell(-12.5), "-12.5");
    EXPECT_EQ(csv_cell("=1+1"s), "'=1+1");
    EXPECT_EQ(csv_cell(" @SUM(A1)"s), " '@SUM(A1)");
    EXPECT_EQ(csv_cell("\t=1"s), "?=1");
    EXPECT_EQ(csv_cell("a;-1,\"b\"\n+2"s), R"("a;'-1,""b""?+2")");
}

} // namespace
} // namespace fg::cli
