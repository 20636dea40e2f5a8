#pragma once

#include "support/descriptor.hpp"

namespace fg {

/// Turns the signals that end a program into something to wait for. Make it before any thread.
class Signals {
public:
    Signals();

    /// True once one has arrived.
    [[nodiscard]] bool wait_until(Instant deadline) const { return wait_for(descriptor(), POLLIN, deadline) != 0; }
    /// Throws std::runtime_error if one arrives by then, so that Ctrl-C leaves no draft behind.
    void throw_if_interrupted(Instant deadline = {}) const;
    /// One other than SIGHUP waits to be taken.
    [[nodiscard]] static bool is_ending();
    /// Waits for the next one, and uses it up.
    [[nodiscard]] int take() const;
    [[nodiscard]] int descriptor() const { return descriptor_.get(); }

private:
    Descriptor descriptor_;
};

/// Ends the process at that time, should a hung disk, line or name look-up hold up its clean end.
void exit_at_the_latest(Instant deadline, int status);

} // namespace fg
