#include "journal/record_json.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <numeric>
#include <random>

namespace fg::test {
namespace {

std::string text_of_sample(const std::string& layout, std::vector<journal::SampledValue> values) {
    journal::Selection all{std::vector<std::size_t>(values.size())};
    std::iota(all.columns.begin(), all.columns.end(), 0);
    return journal::sample_text(
        {.stream = Stream::telemetry,
         .time = WallTime(1'700'000'000'250ms),
         .seq = 7,
         .epoch = 0xBEEF,
         .content = journal::Sample{std::make_shared<journal::Layout>(layout), std::move(values)}},
        all);
}

TEST(SampleText, HasEachKindOfValueWithItsQualityAndUnit) {
    EXPECT_EQ(text_of_sample(R"([["a","number",2,"%C"],["b","number",0,"°C"],["c","bit",0,""],
                                 ["d","number",0,""],["e","number",null,""],["f","number",1,"\"\\\n"]])",
                             {{0.85, Quality::good},
                              {-927.0, Quality::uncertain},
                              {true, Quality::good},
                              {std::string("off"), Quality::good},
                              {Value(), Quality::bad},
                              {-0.0, Quality::good}}),
              R"({"seq":7,"ts":"2023-11-14T22:13:20.250Z","epoch":"0000beef",)"
              R"("values":{"a":0.85,"b":-927,"c":true,"d":null,"e":null,"f":0},)"
              R"("quality":{"a":"good","b":"uncertain","c":"good","d":"good","e":"bad","f":"good"},)"
              R"("units":{"a":"%C","b":"°C","f":"\"\\\n"}})");
}

TEST(SampleText, NeverShowsAHugeNumberAsAnInteger) {
    EXPECT_NE(text_of_sample(R"([["a","number",0,""]])", {{1.5e15, Quality::good}}).find(R"({"a":1.5e+15})"),
              std::string::npos);
}

TEST(SampleText, IsJsonThatKeepsAnyNumberExact) {
    std::seed_seq seed{1};
    std::mt19937_64 bits(seed);
    for (int round = 0; round < 10'000; ++round) {
        const auto number = std::bit_cast<double>(bits());
        const Json sample = Json::parse(text_of_sample(R"([["a","number",0,""]])", {{number, Quality::good}}));
        EXPECT_EQ(sample.at("values").at("a"), std::isfinite(number) ? Json(number) : Json());
        EXPECT_EQ(sample.at("units"), Json::object());
    }
}

} // namespace
} // namespace fg::test
