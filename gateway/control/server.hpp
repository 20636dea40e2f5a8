#pragma once

#include "control/channel.hpp"
#include "control/messages.hpp"
#include "status/status_board.hpp"
#include "status/trace.hpp"
#include "support/latest.hpp"

namespace fg::control {

/// Serves the command line, in a thread of its own. It outlasts a reload.
class Server {
public:
    /// Throws NoThread.
    Server(const Latest<const WritablePlant>& served, const StatusBoard& board, Trace& trace,
           BeginResend begin_resend);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Takes clients on the socket in `state_dir`, which it makes again if that is deleted or moves.
    void listen();
    /// For a command that runs in this very process.
    [[nodiscard]] Channel connect_directly();
    /// Whoever still waits for an answer is told that none will come.
    void stop();

private:
    class State;

    std::unique_ptr<State> state_;
};

} // namespace fg::control
