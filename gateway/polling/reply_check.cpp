#include "polling/reply_check.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <set>

namespace fg {
namespace {

/// For so long a lost or stray reply makes every change suspect. After that it takes a likeness to other values.
constexpr Duration trouble_lasts = 5min;
constexpr std::size_t replies_remembered = 6;
constexpr std::size_t most_owed = 8;
constexpr int most_lost_counted = 4;
constexpr std::size_t waits_remembered = 12;
/// So long after a stray, the device may still be a reply behind.
constexpr Duration lag_lasts = 10s;
/// In the terms of `distance_between`, for each word: eight times as far.
constexpr int markedly_further = 3;

bool is_recent(std::optional<Instant> time, Instant now) {
    return time && now - *time < trouble_lasts;
}

/// Counts the binary digits of each word's difference, so that the noise in a float's low word does not drown the
/// other words.
int distance_between(const std::vector<Word>& values, const std::vector<Word>& other) {
    int sum = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        // Bits come in whole bytes, so replies that look alike may differ in their count.
        const auto difference = static_cast<std::int16_t>(values[i] - (i < other.size() ? other[i] : 0));
        sum += static_cast<int>(std::bit_width(static_cast<unsigned>(std::abs(difference))));
    }
    return sum;
}

/// The one nearest to all the others, which a minority of wrong ones cannot move far. It is none of the first
/// `owed`, for replies that were still owed come first, and may lie among the true ones.
const std::vector<Word>& middle_of(const std::vector<std::vector<Word>>& all, int owed) {
    return *std::ranges::min_element(all.begin() + owed, all.end(), {}, [&](const std::vector<Word>& one) {
        int sum = 0;
        for (const std::vector<Word>& other : all) {
            sum += distance_between(one, other);
        }
        return sum;
    });
}

/// How many lie as near to the middle one as its nearer half does, or not markedly further.
int count_near(const std::vector<std::vector<Word>>& all, const std::vector<Word>& middle) {
    std::vector<int> distances;
    distances.reserve(all.size());
    for (const std::vector<Word>& each : all) {
        distances.push_back(distance_between(each, middle));
    }
    std::ranges::sort(distances);
    const auto limit = distances[distances.size() / 2] + markedly_further * std::ssize(middle);
    return static_cast<int>(std::ranges::count_if(distances, [&](int distance) { return distance <= limit; }));
}

/// Whether the last lies well outside the half that lie closest together. Where they vary much, hardly any does.
bool ends_with_an_odd_one(std::vector<Duration> waits) {
    const Duration last = waits.back();
    std::ranges::sort(waits);
    const std::size_t half = waits.size() / 2;
    std::size_t first = 0;
    for (std::size_t start = 1; start + half < waits.size(); ++start) {
        first = waits[start + half] - waits[start] < waits[first + half] - waits[first] ? start : first;
    }
    const Duration shortest = waits[first];
    const Duration longest = waits[first + half];
    const Duration margin = 1ms + longest / 8 + 2 * (longest - shortest);
    return last < shortest - margin || last > longest + margin;
}

} // namespace

ReplyCheck::Read::Read(const Request& request)
    : function(request.function), address(request.address), count(request.operand),
      reply_size(request.reply_pdu_size()) {}

bool ReplyCheck::Read::looks_like(const Read& other) const {
    return *this != other && function == other.function && reply_size == other.reply_size;
}

void ReplyCheck::note_sent(const Request& request) {
    const Read read(request);
    if (last_sent_ != read) {
        drop_candidates();
    }
    follows_its_like_ = last_sent_ && last_sent_->looks_like(read);
    last_sent_ = read;
    if (request.is_write()) {
        return;
    }
    // Each candidate will be counted off when one is accepted, so it must not crowd out a debt.
    while (owed_.size() >= most_owed + candidates_.size()) {
        owed_.erase(owed_.begin());
    }
    owed_.push_back(read);
}

void ReplyCheck::note_unanswered(const Request& request, Instant now) {
    unanswered_at_ = now;
    if (!request.is_write()) {
        History& history = histories_[Read(request)];
        history.lost = is_recent(history.unanswered_at, now) ? std::min(history.lost + 1, most_lost_counted) : 1;
        history.unanswered_at = now;
    }
}

void ReplyCheck::note_answered(const Request& request, Duration waited) {
    if (request.is_write()) {
        return;
    }
    std::vector<Duration>& waits = histories_[Read(request)].waits;
    if (waits.size() == waits_remembered) {
        waits.erase(waits.begin());
    }
    waits.push_back(waited);
}

void ReplyCheck::note_copy(Instant now) {
    stray_at_ = now;
    // Among blocks that hold the same, a late reply looks like a copy.
    const bool waits_to_confirm_no_change =
        !candidates_.empty() && std::ranges::count(histories_[*last_sent_].replies, candidates_.back()) > 0;
    if (waits_to_confirm_no_change && now < unanswered_at_ + lag_lasts) {
        candidates_.clear();
    }
}

void ReplyCheck::note_rival(Instant now) {
    stray_at_ = now;
    drop_candidates();
}

void ReplyCheck::drop_candidates() {
    // Whoever's they were, those that are no copies have paid the oldest debts. Otherwise a device that is often
    // late would owe more and more, and no vote would end.
    const std::set<std::vector<Word>> distinct(candidates_.begin(), candidates_.end());
    const auto paid = std::ranges::count_if(distinct, [&](const std::vector<Word>& values) {
        return std::ranges::none_of(
            histories_, [&](const auto& entry) { return std::ranges::count(entry.second.replies, values) > 0; });
    });
    owed_.erase(owed_.begin(), owed_.begin() + std::min(paid, std::ssize(owed_)));
    candidates_.clear();
}

ReplyCheck::Verdict ReplyCheck::judge(const Request& request, const std::vector<Word>& values, Instant now,
                                      Care care, bool line_is_lossy) {
    const Read read(request);
    const History& own = histories_[read];
    const bool is_known = !own.replies.empty();
    if (is_known && own.replies.front() == values) {
        return judge_unchanged(read, values, now);
    }
    const Others others = others_of(read, values, now);
    const int own_distance = is_known ? distance_between(values, own.replies.front()) : 0;
    const bool resembles_another = others.distance && *others.distance <= own_distance;
    // If a copy was taken for the last read's reply, the true one comes now.
    const bool may_be_repeated = care == Care::always && (resembles_another || (is_known && follows_its_like_));
    const bool may_be_its_own_old_one =
        std::ranges::count(own.replies, values) > 0 &&
        (is_recent(stray_at_, now) || (!line_is_lossy && is_recent(own.unanswered_at, now)));
    if (candidates_.empty() && !may_be_repeated && !others.may_be_late && !may_be_its_own_old_one) {
        return accept(read, values, 1);
    }
    return judge_suspect(read, values, others, own_distance, now);
}

ReplyCheck::Verdict ReplyCheck::judge_suspect(const Read& read, const std::vector<Word>& values,
                                              const Others& others, int own_distance, Instant now) {
    const History& own = histories_[read];
    const bool is_markedly_nearer_to_another =
        others.distance &&
        std::max(*others.distance, own.noise) + markedly_further * std::ssize(values) < own_distance;
    const bool looks_foreign = others.distance == 0 || is_markedly_nearer_to_another;
    // Of more replies than the others owe, one is its own. Those that they have lost may come out of order too.
    const int needed = 1 + std::max({1, others.owed, is_markedly_nearer_to_another ? others.lost : 0});
    // Two blocks seldom jump to the same value, so that can afford to be slow.
    const bool is_likely_foreign = is_markedly_nearer_to_another || (own.replies.empty() && others.lost > 0);
    if ((is_likely_foreign && others.may_be_late) || (looks_foreign && may_lag(now))) {
        return vote(read, values, others, std::max(3, needed), Finding::listen_and_ask_again);
    }
    // A device that is some replies behind stays so for as long as each is followed by a request at once.
    const bool needs_a_pause = others.owed > 0 || (looks_foreign && candidates_.empty());
    const Finding in_a_calm = needs_a_pause ? Finding::pause_and_ask_again : Finding::ask_again;
    if (!candidates_.empty()) {
        return vote(read, values, others, needed, in_a_calm);
    }
    return vote(read, values, others, is_likely_foreign ? std::max(3, needed) : needed,
                others.exist && may_lag(now) ? Finding::listen_and_ask_again : in_a_calm);
}

bool ReplyCheck::may_lag(Instant now) const {
    return stray_at_ && now < *stray_at_ + lag_lasts;
}

ReplyCheck::Verdict ReplyCheck::judge_unchanged(const Read& read, const std::vector<Word>& values, Instant now) {
    if (owed_.size() == 1 && !may_lag(now)) {
        return accept(read, values, 1);
    }
    // Where another block holds the same, a device that stays a reply behind would hide a change for good.
    const Others others = others_of(read, values, now);
    const bool may_be_another = others.owe_these_values || (may_lag(now) && others.distance == 0);
    return may_be_another ? vote(read, values, others, std::max(2, others.owed + 1), Finding::listen_and_ask_again)
                          : accept(read, values, 1);
}

ReplyCheck::Others ReplyCheck::others_of(const Read& read, const std::vector<Word>& values, Instant now) const {
    Others others;
    for (const auto& [other, history] : histories_) {
        if (!other.looks_like(read)) {
            continue;
        }
        others.exist = true;
        others.lost += is_recent(history.unanswered_at, now) ? history.lost : 0;
        others.lost = std::min(others.lost, most_lost_counted);
        for (const std::vector<Word>& reply : history.replies) {
            const int distance = distance_between(values, reply);
            others.distance = std::min(others.distance.value_or(distance), distance);
        }
        const auto owed = static_cast<int>(std::ranges::count(owed_, other));
        others.owed += owed;
        if (owed > 0 && !history.replies.empty() && distance_between(values, history.replies.front()) == 0) {
            others.owe_these_values = true;
        }
    }
    others.may_be_late = others.owed > 0 || others.lost > 0 || (others.exist && is_recent(stray_at_, now));
    return others;
}

ReplyCheck::Verdict ReplyCheck::vote(const Read& read, const std::vector<Word>& values, const Others& others,
                                     int needed, Finding otherwise) {
    // A late reply comes at any moment, and a request's own after the device's usual time.
    if (others.exist && ends_with_an_odd_one(histories_[read].waits)) {
        return {otherwise};
    }
    // The most suspect of them sets the measure.
    votes_needed_ = candidates_.empty() ? needed : std::max(votes_needed_, needed);
    candidates_.push_back(values);
    if (std::ranges::count(candidates_, values) >= votes_needed_) {
        return accept(read, values, count_near(candidates_, values));
    }
    // A value that moves between two reads never comes twice.
    if (std::ssize(candidates_) >= 2 * votes_needed_ - 1) {
        const std::vector<Word>& middle = middle_of(candidates_, std::min(others.owed, votes_needed_ - 1));
        return accept(read, middle, count_near(candidates_, middle));
    }
    return {otherwise};
}

ReplyCheck::Verdict ReplyCheck::accept(const Read& read, std::vector<Word> values, int replies) {
    // A device answers in order, so what was asked before these replies' requests is no longer owed.
    auto end = owed_.begin();
    for (int left = replies; left > 0 && end != owed_.end(); ++end) {
        left -= *end == read ? 1 : 0;
    }
    owed_.erase(owed_.begin(), end);
    History& history = histories_[read];
    std::vector<std::vector<Word>>& known = history.replies;
    history.noise = known.empty() ? 0 : std::max(history.noise / 2, distance_between(values, known.front()));
    // A copy of any of them may come, and the one that is taken goes in front.
    const auto remember = [&](const std::vector<Word>& reply) {
        if (known.empty() || known.front() != reply) {
            std::erase(known, reply);
            known.insert(known.begin(), reply);
            known.resize(std::min(known.size(), replies_remembered));
        }
    };
    std::ranges::for_each(candidates_, remember);
    remember(values);
    candidates_.clear();
    return {Finding::its_own, std::move(values)};
}

} // namespace fg
