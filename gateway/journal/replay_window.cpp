#include "journal/replay_window.hpp"

namespace fg::journal {
namespace {

constexpr int marks_in_a_window = 16;
/// They pile up while nothing is confirmed.
constexpr std::size_t most_marks = 64;
/// A link that never holds for the window's length would otherwise never get any further.
constexpr int most_tries = 4;
/// After a power cut, the network can come and go for a while before the consumer is up.
constexpr Duration longest_short_session = 1h;

/// It waits for all that either waits for.
Cursor earlier_of(Cursor one, const Cursor& other) {
    for (const Stream stream : all_streams) {
        one.reached[stream] = std::min(one.reached[stream], other.reached[stream]);
    }
    for (const auto& [lane, lag] : other.lags) {
        Lag& own = one.lags.try_emplace(lane, lag).first->second;
        own = {std::min(own.after, lag.after), std::max(own.count, lag.count)};
    }
    std::erase_if(one.lags,
                  [&](const auto& entry) { return entry.second.after >= one.reached[entry.first.stream]; });
    return one;
}

} // namespace

bool ReplayWindow::wants_a_mark(Instant now) const {
    return marks_.empty() || now >= marks_.back().at + length_ / marks_in_a_window;
}

void ReplayWindow::mark(Cursor acknowledged, Instant now) {
    if (marks_.size() == most_marks) {
        marks_.pop_back();
    }
    marks_.push_back({std::move(acknowledged), now});
}

void ReplayWindow::slide(Instant confirmed) {
    while (!marks_.empty() && marks_.front().at + length_ <= confirmed) {
        start_ = std::move(marks_.front().acknowledged);
        marks_.pop_front();
        tries_ = 0;
    }
}

void ReplayWindow::rewind(Replay replay, const Cursor& acknowledged, Instant now) {
    marks_.clear();
    if (replay == Replay::whole_session && origin_) {
        start_ = origin_->acknowledged;
        tries_ = 0;
    } else {
        count_try(acknowledged, now);
    }
    if (replay == Replay::whole_session) {
        // It has now been heard from.
        origin_.reset();
    } else if (origin_ && now < origin_->at + longest_short_session) {
        origin_->at = now;
    } else {
        origin_ = {start_, now};
    }
}

void ReplayWindow::count_try(const Cursor& acknowledged, Instant now) {
    sent_in_each_ = tries_ == 0 ? acknowledged : earlier_of(sent_in_each_, acknowledged);
    first_try_ended_ = tries_ == 0 ? now : first_try_ended_;
    ++tries_;
    if (tries_ >= most_tries && now >= first_try_ended_ + length_) {
        start_ = sent_in_each_;
        tries_ = 0;
    }
}

} // namespace fg::journal
