#include "polling/reply_check.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

namespace fg {
namespace {

/// For so long a lost or stray reply makes every change suspect. After that it takes a likeness to other values.
constexpr Duration trouble_lasts = 5min;
constexpr std::size_t replies_remembered = 4;
constexpr std::size_t most_owed = 8;
/// In the terms of `distance_between`: up to 15 steps.
constexpr int small_move_of_a_word = 4;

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
        candidate_.reset();
    }
    follows_its_like_ = last_sent_ && last_sent_->looks_like(read);
    last_sent_ = read;
    if (request.is_write()) {
        return;
    }
    if (owed_.size() == most_owed) {
        owed_.erase(owed_.begin());
    }
    owed_.push_back(read);
}

void ReplyCheck::note_unanswered(const Request& request, Instant now) {
    unanswered_at_ = now;
    if (!request.is_write()) {
        histories_[Read(request)].unanswered_at = now;
    }
}

void ReplyCheck::note_rival(Instant now) {
    stray_at_ = now;
    candidate_.reset();
}

bool ReplyCheck::is_troubled(Instant now) const {
    return is_recent(stray_at_, now) || is_recent(unanswered_at_, now);
}

ReplyCheck::Verdict ReplyCheck::judge(const Request& request, const std::vector<Word>& values, Instant now,
                                      Care care, bool line_is_lossy) {
    const Read read(request);
    const History& own = histories_[read];
    const bool is_known = !own.replies.empty();
    const bool is_unchanged = is_known && own.replies.front() == values;
    if (is_unchanged && owed_.size() == 1) {
        return accept(read, values, 1);
    }
    const Others others = others_of(read, values, now);
    if (is_unchanged) {
        return others.owe_these_values ? confirm(read, values, others, false, now) : accept(read, values, 1);
    }
    const bool has_strays = is_recent(stray_at_, now);
    const bool resembles_another =
        others.distance && *others.distance <= (is_known ? distance_between(values, own.replies.front()) : 0);
    // If a copy was taken for the last read's reply, the true one comes now.
    const bool may_be_repeated = care == Care::always && (resembles_another || (is_known && follows_its_like_));
    const bool may_be_late = others.owed > 0 || others.have_lost_replies || (others.exist && has_strays);
    const bool may_be_its_own_old_one = std::ranges::count(own.replies, values) > 0 &&
                                        (has_strays || (!line_is_lossy && is_recent(own.unanswered_at, now)));
    return candidate_ || may_be_repeated || may_be_late || may_be_its_own_old_one
               ? confirm(read, values, others, resembles_another, now)
               : accept(read, values, 1);
}

ReplyCheck::Others ReplyCheck::others_of(const Read& read, const std::vector<Word>& values, Instant now) const {
    Others others;
    for (const auto& [other, history] : histories_) {
        if (!other.looks_like(read)) {
            continue;
        }
        others.exist = true;
        others.have_lost_replies = others.have_lost_replies || is_recent(history.unanswered_at, now);
        for (const std::vector<Word>& reply : history.replies) {
            const int distance = distance_between(values, reply);
            others.distance = std::min(others.distance.value_or(distance), distance);
        }
        const auto owed = static_cast<int>(std::ranges::count(owed_, other));
        others.owed += owed;
        if (owed > 0 && history.replies.empty()) {
            others.owe_unknown_values = true;
        } else if (owed > 0 && distance_between(values, history.replies.front()) == 0) {
            others.owe_these_values = true;
        }
    }
    return others;
}

bool ReplyCheck::is_near(const Candidate& candidate, const std::vector<Word>& values, const Others& others,
                         Instant now) const {
    if (!is_troubled(now)) {
        // Then no reply is astray that has not been seen.
        return others.distance != 0;
    }
    const int distance = distance_between(values, candidate.values);
    if (others.owe_unknown_values && distance > small_move_of_a_word * std::ssize(values)) {
        return false;
    }
    return !others.distance || distance < *others.distance;
}

ReplyCheck::Verdict ReplyCheck::confirm(const Read& read, const std::vector<Word>& values, const Others& others,
                                        bool resembles_another, Instant now) {
    const bool agrees = candidate_ && (candidate_->values == values || is_near(*candidate_, values, others, now));
    if (agrees) {
        ++candidate_->agreed;
        candidate_->moves = candidate_->moves || candidate_->values != values;
        // Of more replies than the others owe, one is its own.
        int needed = std::max(2, others.owed + 1);
        needed += candidate_->moves ? 1 : 0;
        needed += resembles_another && is_recent(stray_at_, now) ? 1 : 0;
        if (candidate_->agreed >= needed) {
            // Of moving values, the last but one, which has an agreeing reply on each side.
            return accept(read, std::move(candidate_->values), candidate_->agreed);
        }
        candidate_->values = values;
    } else {
        candidate_ = Candidate{read, values};
    }
    return {resembles_another ? Finding::listen_and_ask_again : Finding::ask_again};
}

ReplyCheck::Verdict ReplyCheck::accept(const Read& read, std::vector<Word> values, int replies) {
    // A device answers in order, so what was asked before these replies' requests is no longer owed.
    auto end = owed_.begin();
    for (int left = replies; left > 0 && end != owed_.end(); ++end) {
        left -= *end == read ? 1 : 0;
    }
    owed_.erase(owed_.begin(), end);
    candidate_.reset();
    std::vector<std::vector<Word>>& known = histories_[read].replies;
    if (known.empty() || known.front() != values) {
        std::erase(known, values);
        known.insert(known.begin(), values);
        known.resize(std::min(known.size(), replies_remembered));
    }
    return {Finding::its_own, std::move(values)};
}

} // namespace fg
