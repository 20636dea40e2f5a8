#include "control/server.hpp"

#include "control/connection.hpp"
#include "control/service_socket.hpp"
#include "net/acceptor.hpp"
#include "net/event_loop.hpp"

#include <future>

namespace fg::control {

namespace {

constexpr std::size_t most_clients = 16;
constexpr Duration look_at_the_socket_every = 500ms;
/// A command that found no socket would go for the line itself. But the disk may hang.
constexpr Duration longest_wait_for_the_socket = 1s;
constexpr const char* subject = "command line";

} // namespace

class Server::State {
public:
    explicit State(Sources sources) : sources_(std::move(sources)) {}

    void listen() {
        const auto tried = std::make_shared<std::promise<void>>();
        const auto first_try = tried->get_future();
        loop_.post([this, tried] {
            acceptor_.start();
            keep_the_socket();
            tried->set_value();
        });
        first_try.wait_for(longest_wait_for_the_socket);
    }

    [[nodiscard]] Channel connect_directly() {
        auto [ours, theirs] = connected_pair();
        const auto socket = std::make_shared<Local::socket>(loop_.context(), Local(), theirs.release());
        loop_.post([this, socket] { serve(std::move(*socket), ::geteuid()); });
        return Channel(std::move(ours));
    }

    void stop() {
        loop_.stop();
        acceptor_.close();
        file_.reset();
        for (const auto& connection : connections_) {
            connection->end();
        }
        connections_.clear();
    }

private:
    void keep_the_socket() {
        timer_.expires_after(look_at_the_socket_every);
        timer_.async_wait([this](ErrorCode /*error*/) { keep_the_socket(); });
        const std::string state_dir = sources_.served.get()->plant->settings.state_dir;
        if (file_ && file_->is_in(state_dir)) {
            return;
        }
        if (file_) {
            acceptor_.close();
            file_.reset();
        }
        try {
            file_.emplace(state_dir);
            listen_on(file_->take_descriptor());
            fault_.ended("its socket is there");
        } catch (const std::system_error& error) {
            if (!acceptor_.listening().is_open() && error.code() != std::errc::address_in_use) {
                listen_on(listen_without_a_file(state_dir));
            }
            fault_.occurred(fmt::format("{}, for want of {}",
                                        acceptor_.listening().is_open()
                                            ? "only root and the service's user can reach the service"
                                            : "it cannot reach the service",
                                        error.what()));
        }
    }

    void listen_on(Descriptor socket) {
        if (socket) {
            acceptor_.listen_on(Local::acceptor(loop_.context(), Local(), socket.release()));
        }
    }

    void admit(Local::socket socket) {
        // A socket without a file has no mode to keep others out.
        const auto user = peer_of(socket.native_handle());
        if (user && (file_ || user == 0U || user == ::geteuid())) {
            serve(std::move(socket), *user);
        }
    }

    void serve(Local::socket socket, uid_t user) {
        std::erase_if(connections_, [](const auto& connection) { return !connection->is_open(); });
        ++connections_made_;
        const auto connection = std::make_shared<Connection>(
            std::move(socket), Origin{Via::cli, user_name(user), connections_made_}, sources_);
        if (connections_.size() >= most_clients) {
            connection->refuse("the service has too many command lines to attend to");
            return;
        }
        connections_.push_back(connection);
        connection->start();
    }

    const Sources sources_;
    EventLoop loop_{"the command line"};
    Acceptor<Local> acceptor_{loop_.context(), subject, [this](Local::socket socket) { admit(std::move(socket)); }};
    asio::steady_timer timer_{loop_.context()};
    FaultLog fault_{subject};
    std::optional<ServiceSocket> file_;
    std::vector<std::shared_ptr<Connection>> connections_;
    std::uint64_t connections_made_ = 0;
};

Server::Server(const Latest<const WritablePlant>& served, const StatusBoard& board, Trace& trace,
               BeginResend begin_resend)
    : state_(std::make_unique<State>(Sources{served, board, trace, std::move(begin_resend)})) {}

// NOLINTNEXTLINE(bugprone-exception-escape): cancelling a timer is declared to throw, but has no way to fail
Server::~Server() {
    stop();
}

void Server::listen() {
    state_->listen();
}

Channel Server::connect_directly() {
    return state_->connect_directly();
}

void Server::stop() {
    state_->stop();
}

} // namespace fg::control
