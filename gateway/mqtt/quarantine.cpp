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
    on_trial_ = family;
    return true;
}

void Quarantine::note_answer() {
    if (proven_.size() == most_families) {
        proven_.clear();
    }
    if (const auto family = std::exchange(on_trial_, std::nullopt)) {
        proven_.insert(*family);
        suspects_.erase(*family);
    }
}

std::optional<std::string> Quarantine::note_closing(Duration age, Instant now) {
    if (auto family = std::exchange(on_trial_, std::nullopt)) {
        if (suspects_.size() == most_families) {
            suspects_.clear();
        }
        if (suspects_.insert(*family).second) {
            return std::nullopt;
        }
        barred_[*family] = now + time_barred;
        return family;
    }
    early_closings_ = age < early ? early_closings_ + 1 : 0;
    if (early_closings_ == early_closings_that_begin_a_search) {
        // The rules may have changed for a family that was proven.
        early_closings_ = 0;
        is_searching_ = true;
        proven_.clear();
    } else if (age >= early && suspects_.empty()) {
        is_searching_ = false;
    }
    return std::nullopt;
}

bool Quarantine::release(Instant now) {
    return std::erase_if(barred_, [now](const auto& entry) { return now >= entry.second; }) > 0;
}

} // namespace fg::mqtt
