#pragma once

#include "support/time.hpp"

#include <map>
#include <set>

namespace fg::mqtt {

/// Tells why a broker withholds acknowledgements, from the connections that end for want of them.
class Withheld {
public:
    enum class Cause : std::uint8_t {
        chance,
        /// It drops what exceeds its quota without a word.
        quota,
        /// It takes nothing of these families, however slowly they come.
        topics,
    };

    /// A connection of that age has ended, with publications of these families unanswered.
    [[nodiscard]] Cause note_ending(const std::set<std::string>& families, Duration age);
    /// A connection has ended for another cause.
    void note_other_ending() { endings_in_a_row_ = 0; }
    void note_answer(const std::string& family) { endings_.erase(family); }
    [[nodiscard]] bool suspects(const std::string& family) const { return endings_.contains(family); }

private:
    int endings_in_a_row_ = 0;
    /// By family, since its last answer.
    std::map<std::string, int> endings_;
};

} // namespace fg::mqtt
