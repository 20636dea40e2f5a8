#pragma once

#include "journal/cursor.hpp"

#include <deque>

namespace fg::journal {

/// How much a consumer may have missed, the least first.
enum class Replay : std::uint8_t {
    none,
    window,
    /// It turns out not to have been there at all.
    whole_session,
};

/// Trails a cursor by some time, for a consumer that may have missed the last things that its broker took.
class ReplayWindow {
public:
    explicit ReplayWindow(Cursor start) : start_(std::move(start)) {}

    void set_length(Duration length) { length_ = length; }
    /// All up to here counts as delivered.
    [[nodiscard]] const Cursor& start() const { return start_; }
    [[nodiscard]] bool wants_a_mark(Instant now) const;
    void mark(Cursor acknowledged, Instant now);
    /// The consumer was not known to be away at `confirmed`.
    void slide(Instant confirmed);
    /// The session has ended there. The next goes on from `start`.
    void rewind(Replay replay, const Cursor& acknowledged, Instant now);

private:
    struct Mark {
        Cursor acknowledged;
        Instant at;
    };

    void count_try(const Cursor& acknowledged, Instant now);

    Duration length_{};
    Cursor start_;
    std::deque<Mark> marks_;
    /// The sessions that have begun at `start_`, and what all of them have sent.
    int tries_ = 0;
    Cursor sent_in_each_;
    Instant first_try_ended_;
    /// Where the session began, or the first of several short ones; and when the last did.
    std::optional<Mark> origin_;
};

} // namespace fg::journal
