#include "mqtt/withheld.hpp"

namespace fg::mqtt {
namespace {

constexpr int endings_that_show_a_quota = 2;
/// By then it has been tried at a lower rate.
constexpr int endings_that_show_a_rule = 3;
/// Two endings with a session of this length between them are not in a row.
constexpr Duration long_session = 2min;
/// Results go to topics that clients make up.
constexpr std::size_t most_suspects = 4096;

} // namespace

Withheld::Cause Withheld::note_ending(const std::set<std::string>& families, Duration age) {
    if (endings_.size() >= most_suspects) {
        endings_.clear();
    }
    bool is_a_rule = !families.empty();
    for (const std::string& family : families) {
        int& endings = endings_[family];
        ++endings;
        is_a_rule = is_a_rule && endings >= endings_that_show_a_rule;
    }
    if (is_a_rule) {
        endings_in_a_row_ = 0;
        return Cause::topics;
    }
    endings_in_a_row_ = age < long_session ? endings_in_a_row_ + 1 : 1;
    return !families.empty() && endings_in_a_row_ >= endings_that_show_a_quota ? Cause::quota : Cause::chance;
}

} // namespace fg::mqtt
