#pragma once

#include "support/descriptor.hpp"

#include <memory>
#include <optional>
#include <string>

namespace fg::control {

/// Of a request, and of an answer.
inline constexpr std::size_t longest_line = 1U << 20U;

/// While a request is being worked on, an empty line comes this often.
inline constexpr Duration pulse_interval = 1s;

/// The command line's end of the socket, which carries lines of text.
class Channel {
public:
    explicit Channel(Descriptor socket);
    Channel(Channel&& other) noexcept;
    Channel& operator=(Channel&& other) noexcept;
    ~Channel();

    /// If the other end has gone, the next `receive` tells.
    void send(const std::string& line);
    /// Empty if the other end has gone or sends too long a line, `interrupt` becomes readable, or the time is up.
    [[nodiscard]] std::optional<std::string> receive(int interrupt = -1, Instant deadline = never);
    /// The same, past any pulses, for as long as those keep coming.
    [[nodiscard]] std::optional<std::string> await_answer(int interrupt);
    /// The last answer has not come because the pulses stopped.
    [[nodiscard]] bool has_timed_out() const;
    /// The other end takes this one to have left, but can still answer.
    void stop_sending();

private:
    struct State;

    [[nodiscard]] bool receive_more(int interrupt, Instant deadline);

    std::unique_ptr<State> state_;
};

} // namespace fg::control
