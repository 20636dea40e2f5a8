#pragma once

#include "support/time.hpp"

#include <map>
#include <optional>
#include <set>

namespace fg::mqtt {

/// Finds the topics on which a broker closes the connection instead of answering with a refusal.
///
/// After connections that were closed at once, each family of topics is tried alone, and nothing else is sent until
/// the broker has answered. One that costs the connection twice is barred for a while.
class Quarantine {
public:
    static constexpr Duration time_barred = 10min;

    [[nodiscard]] bool is_searching() const { return is_searching_; }
    /// Nothing may be sent meanwhile.
    [[nodiscard]] bool has_a_trial() const { return on_trial_.has_value(); }
    [[nodiscard]] bool bars(const std::string& family) const { return barred_.contains(family); }

    /// For each publication. True if it is a trial, whose answer must be reported.
    [[nodiscard]] bool begins_trial(const std::string& family);
    void note_answer();
    void forget_trial() { on_trial_.reset(); }
    /// The broker has closed a connection of that age. Returns the family that is barred for it.
    [[nodiscard]] std::optional<std::string> note_closing(Duration age, Instant now);
    /// Gives those another try whose time is over at `now`. True if there were any.
    bool release(Instant now);

private:
    bool is_searching_ = false;
    int early_closings_ = 0;
    std::optional<std::string> on_trial_;
    std::set<std::string> proven_;
    /// Each has cost a connection.
    std::set<std::string> suspects_;
    /// Until when.
    std::map<std::string, Instant> barred_;
};

} // namespace fg::mqtt
