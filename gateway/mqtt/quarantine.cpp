#include "mqtt/quarantine.hpp"

#include <utility>

namespace fg::mqtt {
namespace {

/// What has cost a connection is sent again near the start of the next.
constexpr Duration early = 1min;
constexpr int early_closings_that_begin_a_search = 2;
/// Results go to topics that clients make up.
constexpr std::size_t most_families = 4096;

} // namespace

bool Quarantine::begins_trial(const std::string& family) {
    if (!is_searching_ || proven_.contains(family)) {
        return false;
    }
    trial_ = Trial{family};
    return true;
}

void Quarantine::note_sending() {
    if (trial_) {
        trial_->is_sent = true;
    }
}

void Quarantine::note_answer() {
    if (proven_.size() == most_families) {
        proven_.clear();
    }
    if (const auto trial = std::exchange(trial_, std::nullopt)) {
        proven_.insert(trial->family);
        suspects_.erase(trial->family);
    }
}

Quarantine::Finding Quarantine::note_closing(Duration age, Instant now) {
    if (const auto trial = std::exchange(trial_, std::nullopt); trial && trial->is_sent) {
        return blame(trial->family, age, now);
    }
    early_closings_ = age < early ? early_closings_ + 1 : 0;
    if (early_closings_ < early_closings_that_begin_a_search) {
        is_searching_ = is_searching_ && (age < early || !suspects_.empty());
        return {};
    }
    const bool was_in_vain = is_searching_ && now - search_began_ < early;
    early_closings_ = 0;
    is_searching_ = true;
    search_began_ = now;
    is_rule_shown_ = false;
    // The rules may have changed for a family that was proven.
    proven_.clear();
    return {was_in_vain ? Finding::Kind::no_topic : Finding::Kind::nothing};
}

Quarantine::Finding Quarantine::blame(const std::string& family, Duration age, Instant now) {
    if (suspects_.size() == most_families) {
        suspects_.clear();
    }
    const bool is_the_first_time = suspects_.insert(family).second;
    if (is_the_first_time) {
        return {Finding::Kind::suspected};
    }
    is_rule_shown_ = is_rule_shown_ || age >= stable_session;
    if (!is_rule_shown_) {
        set_aside_.insert(family);
        return {Finding::Kind::suspected};
    }
    bar(family, now);
    return {Finding::Kind::barred, family};
}

bool Quarantine::release(Duration age, Instant now) {
    const std::size_t before = barred_.size() + set_aside_.size();
    std::erase_if(barred_, [now](const auto& entry) { return now >= entry.second; });
    if (age >= stable_session) {
        set_aside_.clear();
    }
    return barred_.size() + set_aside_.size() < before;
}

} // namespace fg::mqtt
