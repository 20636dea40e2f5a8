#include "web/http_server.hpp"

#include "net/acceptor.hpp"
#include "net/event_loop.hpp"
#include "support/latest.hpp"
#include "web/http_connection.hpp"

#include <future>
#include <ranges>
#include <set>

namespace fg::web {

namespace {

using asio::ip::tcp;

constexpr std::size_t most_connections = 32;

/// Of the answers that wait for their readers. The newest two that do not fit may wait too, as for a pair of
/// Prometheus servers.
constexpr std::size_t most_bytes_waiting = 8'000'000;
constexpr std::size_t answers_that_may_always_wait = 2;

} // namespace

class HttpServer::State {
public:
    explicit State(const Endpoint& endpoint) {
        try {
            acceptor_.listen_on(
                tcp::acceptor(loop_.context(), {asio::ip::make_address(endpoint.host), endpoint.port}));
        } catch (const SocketError& error) {
            throw std::runtime_error(
                fmt::format("HTTP cannot listen on {}: {}", to_string(endpoint), error.code().message()));
        }
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() { loop_.stop(); }

    void set_tls(TlsContext tls) {
        const bool is_switched = (tls == nullptr) != (tls_.get() == nullptr);
        tls_.set(std::move(tls));
        // Or a page that is open would go on in plain text.
        if (is_switched) {
            loop_.post([this] { close_connections(); });
        }
    }

    void serve(HttpHandler handler) {
        handler_ = std::move(handler);
        loop_.post([this] { acceptor_.start(); });
    }

    void close() {
        std::promise<void> closed;
        loop_.post([&] {
            acceptor_.close();
            close_connections();
            closed.set_value();
        });
        closed.get_future().wait();
    }

private:
    /// The oldest first.
    [[nodiscard]] std::vector<std::shared_ptr<HttpConnection>> open_connections() {
        std::vector<std::shared_ptr<HttpConnection>> open;
        for (const auto& each : connections_) {
            if (auto connection = each.lock(); connection && connection->is_open()) {
                open.push_back(std::move(connection));
            }
        }
        connections_.assign(open.begin(), open.end());
        return open;
    }

    void close_connections() {
        for (const auto& connection : open_connections()) {
            connection->close();
        }
    }

    void admit(tcp::socket socket) {
        if (!acceptor_.listening().is_open()) {
            return;
        }
        if (const auto open = open_connections(); open.size() >= most_connections) {
            // Browsers keep connections that they do not use, and these must not keep out one that asks.
            auto idle = std::ranges::find(open, HttpConnection::Stage::answered, &HttpConnection::stage);
            if (idle == open.end()) {
                idle = std::ranges::find(open, HttpConnection::Stage::asking, &HttpConnection::stage);
            }
            if (idle == open.end()) {
                turn_away(socket);
                return;
            }
            (*idle)->close();
        }
        const auto connection =
            serve_http(std::move(socket), tls_.get(), handler_, [this] { drop_slow_readers(); });
        connections_.push_back(connection);
    }

    static void turn_away(tcp::socket& socket) {
        constexpr std::string_view refusal =
            "HTTP/1.1 503 Service Unavailable\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";
        ErrorCode ignored;
        socket.write_some(asio::buffer(refusal), ignored);
    }

    void drop_slow_readers() {
        const auto readers = open_connections();
        std::set<const std::string*> kept{nullptr};
        std::size_t bytes = 0;
        std::size_t large_answers = 0;
        for (const auto& reader : std::views::reverse(readers)) {
            const std::string* body = reader->waiting_body();
            if (kept.contains(body)) {
                continue;
            }
            if (bytes + body->size() <= most_bytes_waiting) {
                bytes += body->size();
                kept.insert(body);
            } else if (large_answers < answers_that_may_always_wait) {
                ++large_answers;
                kept.insert(body);
            } else {
                reader->close();
            }
        }
    }

    HttpHandler handler_;
    Latest<asio::ssl::context> tls_;
    EventLoop loop_{"HTTP"};
    Acceptor<tcp> acceptor_{loop_.context(), "HTTP", [this](tcp::socket socket) { admit(std::move(socket)); }};
    std::vector<std::weak_ptr<HttpConnection>> connections_;
};

HttpServer::HttpServer(const Endpoint& endpoint) : state_(std::make_unique<State>(endpoint)) {}

HttpServer::~HttpServer() = default;

void HttpServer::set_tls(TlsContext tls) {
    state_->set_tls(std::move(tls));
}

void HttpServer::serve(HttpHandler handler) {
    state_->serve(std::move(handler));
}

void HttpServer::close() {
    state_->close();
}

} // namespace fg::web
