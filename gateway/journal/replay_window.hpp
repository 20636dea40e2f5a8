#pragma once

#include "journal/cursor.hpp"

#include <deque>

namespace fg::journal {

/// Trails a cursor by some time, for a consumer that may have missed the last things that its broker took.
class ReplayWindow {
public:
    /// A link that never holds for the window's length would otherwise never get any further.
    static constexpr int most_tries = 4;

    explicit ReplayWindow(Cursor start) : start_(std::move(start)) {}

    /// All up to here counts as delivered.
    [[nodiscard]] const Cursor& start() const { return start_; }
    [[nodiscard]] bool wants_a_mark(Instant now, Duration length) const;
    void mark(Cursor acknowledged, Instant now);
    /// The consumer was not known to be away at `confirmed`.
    void slide(Instant confirmed, Duration length);
    /// The session has ended there. The next goes on from `start`.
    void rewind(const Cursor& acknowledged);

private:
    struct Mark {
        Cursor acknowledged;
        Instant at;
    };

    Cursor start_;
    std::deque<Mark> marks_;
    /// The sessions that have begun at `start_`, and what all of them have sent.
    int tries_ = 0;
    Cursor sent_in_each_;
};

} // namespace fg::journal
