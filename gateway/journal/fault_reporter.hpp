#pragma once

#include "status/status_board.hpp"

namespace fg::journal {

/// The one place where the journal's faults are said, so that the log and every front end say the same.
/// For any thread.
class FaultReporter {
public:
    using Kind = JournalFault::Kind;

    FaultReporter(StatusBoard& board, const Clock& clock) : board_(board), clock_(clock) {}

    /// It stands until it is cleared.
    void raise(JournalFault fault) { set(std::move(fault), never); }
    /// For something that has happened and is over. It is shown for long enough to be seen, and alerted on.
    void announce(Kind kind, std::string text) { set({kind, std::move(text)}, clock_.now() + 10min); }
    void clear(Kind kind);
    [[nodiscard]] bool stands(Kind kind);
    /// Takes down the announcements whose time is up.
    void tick();

private:
    struct Entry {
        JournalFault fault;
        Instant until;
    };

    void set(JournalFault fault, Instant until);
    void publish();

    StatusBoard& board_;
    const Clock& clock_;
    std::mutex mutex_;
    /// By kind, and by whether it is an announcement.
    std::map<std::pair<Kind, bool>, Entry> entries_;
};

} // namespace fg::journal
