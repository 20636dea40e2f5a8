#include "modbus_tcp/server.hpp"

#include "modbus_tcp/connection.hpp"
#include "net/acceptor.hpp"
#include "net/event_loop.hpp"

#include <algorithm>
#include <future>

namespace fg::modbus_tcp {
namespace {

using asio::ip::tcp;

constexpr std::size_t most_clients = 256;
constexpr Duration longest_call = 2s;

} // namespace

class Server::State {
public:
    State() = default;
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() { loop_.stop(); }

    void post(std::function<void()> job) { loop_.post(std::move(job)); }

    /// Runs it on the server's thread, and waits. Throws std::runtime_error if that does not get to it.
    template <typename Result>
    Result call(std::function<Result()> job) {
        const auto task = std::make_shared<std::packaged_task<Result()>>(std::move(job));
        auto done = task->get_future();
        post([wanted = std::weak_ptr(task)] {
            if (const auto still = wanted.lock()) {
                (*still)();
            }
        });
        if (done.wait_for(longest_call) != std::future_status::ready) {
            throw std::runtime_error("the Modbus TCP server does not answer");
        }
        return done.get();
    }

    void listen(const Endpoint& endpoint) {
        const tcp::endpoint wanted{asio::ip::make_address(endpoint.host), endpoint.port};
        const auto before =
            acceptor_.listening().is_open() ? std::optional(acceptor_.listening().local_endpoint()) : std::nullopt;
        if (before == wanted) {
            return;
        }
        try {
            open(wanted);
            log::info("Modbus TCP: listening on {}", to_string(endpoint));
        } catch (const SocketError& error) {
            if (before) {
                open(*before);
            }
            const bool privileged = error.code() == asio::error::access_denied;
            throw std::runtime_error(
                fmt::format("Modbus TCP cannot listen on {}: {}{}", to_string(endpoint), error.code().message(),
                            privileged ? " (ports under 1024 need CAP_NET_BIND_SERVICE)" : ""));
        }
    }

    void serve(const WritablePlant& served) {
        const bool first = !protocol_;
        protocol_.emplace(served, system_clock());
        allow_from_ = served.plant->settings.modbus_tcp->allow_from;
        for (const auto& each : connections_) {
            if (const auto connection = each.lock(); connection && !may_connect(connection->address())) {
                connection->close();
            }
        }
        if (first) {
            acceptor_.start();
        }
    }

    [[nodiscard]] std::vector<ScadaClient> clients() const {
        std::vector<ScadaClient> all;
        for (const auto& each : connections_) {
            if (const auto connection = each.lock()) {
                all.push_back({connection->host(), system_clock().now() - connection->last_heard()});
            }
        }
        return all;
    }

private:
    void open(const tcp::endpoint& endpoint) {
        // Closed first, because the old address may overlap the new one.
        acceptor_.close();
        acceptor_.listen_on(tcp::acceptor(loop_.context(), endpoint));
    }

    [[nodiscard]] bool may_connect(const IpAddress& address) const {
        return allow_from_.empty() ||
               std::ranges::any_of(allow_from_, [&](const Network& each) { return each.contains(address); });
    }

    void admit(tcp::socket socket) {
        ErrorCode error;
        const auto address = socket.remote_endpoint(error).address();
        if (error) {
            return;
        }
        if (!may_connect(bytes_of(address))) {
            warn_now_and_then(name_of(address) + R"( is not in "allow_from", and was turned away)");
            return;
        }
        std::erase_if(connections_, [](const auto& each) { return each.expired(); });
        if (connections_.size() >= most_clients) {
            const auto idlest = std::ranges::min_element(
                connections_, {}, [](const auto& each) { return each.lock()->last_heard(); });
            idlest->lock()->close();
            connections_.erase(idlest);
            warn_now_and_then(
                fmt::format("all {} connections are in use, so the longest-idle client was dropped", most_clients));
        }
        const auto connection = std::make_shared<Connection>(std::move(socket), protocol_);
        connections_.push_back(connection);
        ++connections_made_;
        connection->start(address, connections_made_);
    }

    void warn_now_and_then(std::string_view message) {
        if (const Instant now = system_clock().now(); now >= next_warning_) {
            next_warning_ = now + 1min;
            log::warning("Modbus TCP: {}", message);
        }
    }

    std::optional<Protocol> protocol_;
    std::vector<Network> allow_from_;
    EventLoop loop_{"Modbus TCP"};
    Acceptor<tcp> acceptor_{loop_.context(), "Modbus TCP",
                            [this](tcp::socket socket) { admit(std::move(socket)); }};
    std::vector<std::weak_ptr<Connection>> connections_;
    std::uint64_t connections_made_ = 0;

    Instant next_warning_;
};

Server::Server() : state_(std::make_unique<State>()) {}

Server::~Server() = default;

std::vector<ScadaClient> Server::clients() const {
    return state_->call<std::vector<ScadaClient>>([state = state_.get()] { return state->clients(); });
}

void Server::listen(const Endpoint& endpoint) {
    state_->call<void>([state = state_.get(), endpoint] { state->listen(endpoint); });
}

void Server::serve(WritablePlant served) {
    state_->post([state = state_.get(), served = std::move(served)] { state->serve(served); });
}

} // namespace fg::modbus_tcp
