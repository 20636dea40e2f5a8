#include "journal/replay_window.hpp"

namespace fg::journal {
namespace {

constexpr int marks_in_a_window = 16;
/// They pile up while nothing is confirmed.
constexpr std::size_t most_marks = 64;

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

bool ReplayWindow::wants_a_mark(Instant now, Duration length) const {
    return marks_.empty() || now >= marks_.back().at + length / marks_in_a_window;
}

void ReplayWindow::mark(Cursor acknowledged, Instant now) {
    if (marks_.size() == most_marks) {
        marks_.pop_back();
    }
    marks_.push_back({std::move(acknowledged), now});
}

void ReplayWindow::slide(Instant confirmed, Duration length) {
    while (!marks_.empty() && marks_.front().at + length <= confirmed) {
        start_ = std::move(marks_.front().acknowledged);
        marks_.pop_front();
        tries_ = 0;
    }
}

void ReplayWindow::rewind(const Cursor& acknowledged) {
    marks_.clear();
    sent_in_each_ = tries_ == 0 ? acknowledged : earlier_of(sent_in_each_, acknowledged);
    ++tries_;
    if (tries_ == most_tries) {
        start_ = sent_in_each_;
        tries_ = 0;
    }
}

} // namespace fg::journal
