// Random stories of writes, maintenance, faults, stops, reloads and kills, checked against what the instruments
// did.
#include "writes/story.hpp"

#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

namespace fg::test {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
/// A story takes over ten times as long here. The plain build plays them all.
constexpr int stories = 500;
#else
constexpr int stories = 10'000;
#endif
constexpr std::uint64_t seed = 20'260'314;

TEST(WritePromises, HoldThroughRandomStories) {
    const auto bytes = rc::gen::resize(100, rc::gen::arbitrary<std::uint8_t>());
    const auto any_move = rc::gen::tuple(bytes, bytes, bytes);
    const auto moves = rc::gen::resize(24, rc::gen::container<std::vector<Move>>(any_move));
    rc::detail::TestParams parameters;
    parameters.seed = seed;
    parameters.maxSuccess = stories;
    rc::detail::TestListenerAdapter quiet;
    const auto result = rc::detail::checkTestable(
        [&] {
            const Move setting = *any_move;
            const auto played = *moves;
            Story story(setting);
            for (const Move& move : played) {
                story.play(move);
            }
            story.finish();
        },
        rc::detail::TestMetadata{}, parameters, quiet);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    ASSERT_TRUE(result.is<rc::detail::SuccessResult>()) << report.str();
    EXPECT_EQ(result.get<rc::detail::SuccessResult>().numSuccess, stories);
}

} // namespace
} // namespace fg::test
