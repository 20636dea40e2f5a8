#pragma once

#include "support/time.hpp"

#include <map>
#include <optional>
#include <set>

namespace fg::mqtt {

/// A connection that has lasted this long shows that the link is sound.
inline constexpr Duration stable_session = 5s;

/// Finds the topics on which a broker closes the connection instead of answering with a refusal.
///
/// After connections that were closed at once, each family of topics is tried alone, and nothing else is sent until
/// the broker has answered. One that costs the connection twice is set aside. A poor link does the same, so it is
/// barred only if it also ends a connection that has held without it.
class Quarantine {
public:
    static constexpr Duration time_barred = 10min;

    struct Finding {
        enum class Kind : std::uint8_t {
            nothing,
            suspected,
            barred,
            /// The search has cleared what was sent, so the cause may be its amount.
            no_topic,
        };

        Kind kind = Kind::nothing;
        std::string family{};
    };

    [[nodiscard]] bool is_searching() const { return is_searching_; }
    /// Nothing may be sent meanwhile.
    [[nodiscard]] bool has_a_trial() const { return trial_.has_value(); }
    [[nodiscard]] bool holds_any() const { return !barred_.empty() || !set_aside_.empty(); }
    [[nodiscard]] bool holds(const std::string& family) const {
        return barred_.contains(family) || has_set_aside(family);
    }
    /// It is held, but only for moments.
    [[nodiscard]] bool has_set_aside(const std::string& family) const { return set_aside_.contains(family); }

    /// For each publication. True if it is a trial, whose sending and answer must be reported.
    [[nodiscard]] bool begins_trial(const std::string& family);
    void note_sending();
    void note_answer();
    void forget_trial() { trial_.reset(); }
    /// The broker has closed a connection of that age.
    [[nodiscard]] Finding note_closing(Duration age, Instant now);
    void bar(const std::string& family, Instant now) { barred_[family] = now + time_barred; }
    /// Gives those another try that are due at `now`, on a connection of that age. True if there were any.
    bool release(Duration age, Instant now);

private:
    struct Trial {
        std::string family;
        bool is_sent = false;
    };

    [[nodiscard]] Finding blame(const std::string& family, Duration age, Instant now);

    bool is_searching_ = false;
    Instant search_began_;
    /// A suspect has ended a stable connection in this search.
    bool is_rule_shown_ = false;
    int early_closings_ = 0;
    std::optional<Trial> trial_;
    std::set<std::string> proven_;
    /// Each has cost a connection.
    std::set<std::string> suspects_;
    std::set<std::string> set_aside_;
    /// Until when.
    std::map<std::string, Instant> barred_;
};

} // namespace fg::mqtt
