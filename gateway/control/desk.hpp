#pragma once

#include "control/channel.hpp"
#include "control/messages.hpp"
#include "status/plant.hpp"
#include "status/status_board.hpp"
#include "support/latest.hpp"

#include <future>
#include <list>
#include <thread>

namespace fg::control {

/// Serves the command line, with a thread for each of its few clients. It outlasts a reload.
class Desk {
public:
    Desk(const Latest<const WritablePlant>& served, const StatusBoard& board, Trace& trace)
        : served_(served), board_(board), trace_(trace) {}
    Desk(const Desk&) = delete;
    Desk& operator=(const Desk&) = delete;
    ~Desk() { stop(); }

    /// Takes clients on the socket in `state_dir`, which it makes again if that is deleted or moves.
    void listen();
    /// `user` names the client in the audit.
    void attend(Channel channel, const std::string& user);
    void stop();

private:
    struct Visit {
        std::shared_ptr<Channel> channel;
        std::atomic<bool> over = false;
        std::jthread thread{};
    };

    void accept_clients(const std::stop_token& stop, std::promise<void>& tried);
    [[nodiscard]] std::string answer(const Request& request, const std::shared_ptr<Channel>& channel,
                                     const Origin& origin);
    [[nodiscard]] std::string read(const Request& request, const Channel& channel);
    [[nodiscard]] std::string write(const Request& request, const std::shared_ptr<Channel>& channel,
                                    const Origin& origin);
    void trace(const std::string& only_device, Channel& channel);

    const Latest<const WritablePlant>& served_;
    const StatusBoard& board_;
    Trace& trace_;
    std::atomic<bool> is_stopping_ = false;
    std::uint64_t visits_made_ = 0;
    std::list<Visit> visits_;
    std::jthread listener_;
};

/// The name of a user, or the number if it has none.
[[nodiscard]] std::string user_name(uid_t user);

} // namespace fg::control
