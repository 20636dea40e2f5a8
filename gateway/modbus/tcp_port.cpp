#include "modbus/port.hpp"
#include "support/descriptor.hpp"
#include "support/local_name.hpp"
#include "support/text.hpp"

#include <cerrno>
#include <fmt/core.h>
#include <future>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <thread>

namespace fg {
namespace {

using Connection = tl::expected<Descriptor, std::string>;

constexpr Duration connect_timeout = 3s;

Connection connect_to(const addrinfo& address) {
    Descriptor socket(::socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket || (::connect(socket.get(), address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS)) {
        return tl::unexpected(error_text(errno));
    }
    int error = ETIMEDOUT;
    if (wait_for(socket.get(), POLLOUT, std::chrono::steady_clock::now() + connect_timeout) != 0) {
        socklen_t size = sizeof error;
        ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    }
    if (error != 0) {
        return tl::unexpected(error_text(error));
    }
    set_option(socket.get(), IPPROTO_TCP, TCP_NODELAY, 1);
    // The kernel would otherwise go on offering a write for minutes, and deliver it when the network returns.
    set_option(socket.get(), IPPROTO_TCP, TCP_USER_TIMEOUT, 2000);
    const linger discard_unsent{1, 0};
    ::setsockopt(socket.get(), SOL_SOCKET, SO_LINGER, &discard_unsent, sizeof discard_unsent);
    return socket;
}

Connection connect_by_name(const Endpoint& server) {
    addrinfo hints{};
    hints.ai_socktype = SOCK_STREAM;
    addrinfo* first = nullptr;
    if (const int error = ::getaddrinfo(server.host.c_str(), std::to_string(server.port).c_str(), &hints, &first);
        error != 0) {
        return tl::unexpected(std::string(::gai_strerror(error)));
    }
    const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> addresses(first, ::freeaddrinfo);
    Connection connection = connect_to(*first);
    for (const addrinfo* next = first->ai_next; next && !connection; next = next->ai_next) {
        connection = connect_to(*next);
    }
    return connection;
}

/// RTU frames through a serial device server.
class TcpPort final : public Port {
public:
    explicit TcpPort(Endpoint server) : server_(std::move(server)) {}

    Status open() override {
        // A device server may take several connections, so this stands in for the lock of a serial port.
        if (!claim_) {
            claim_ = LocalName(to_string(server_)).bind();
        }
        if (!claim_ && errno == EADDRINUSE) {
            return failure("is in use by another process");
        }
        // A name look-up cannot be cut short, so it runs aside, where it cannot hold up a stop.
        if (!connecting_.valid()) {
            std::packaged_task task([server = server_] { return connect_by_name(server); });
            connecting_ = task.get_future();
            std::thread(std::move(task)).detach();
        }
        const bool done = connecting_.wait_for(300ms) == std::future_status::ready;
        Connection connection = done ? connecting_.get() : tl::unexpected(last_cause_);
        if (!connection) {
            last_cause_ = connection.error();
            return failure("cannot be reached: " + last_cause_);
        }
        socket_ = std::move(*connection);
        return {};
    }

    void close() override { socket_ = {}; }

    Status send(ByteView frame) override {
        if (::send(socket_.get(), frame.data(), frame.size(), MSG_NOSIGNAL) != std::ssize(frame)) {
            return failure("has dropped the connection");
        }
        return {};
    }

    Status receive(Bytes& received, Instant deadline) override {
        return receive_from(socket_.get(), received, deadline) ? Status{} : failure("has dropped the connection");
    }

private:
    [[nodiscard]] Status failure(std::string_view what) const {
        return tl::unexpected(fmt::format("the device server {} {}", to_string(server_), what));
    }

    Endpoint server_;
    Descriptor claim_;
    std::future<Connection> connecting_;
    std::string last_cause_ = error_text(ETIMEDOUT);
    Descriptor socket_;
};

} // namespace

std::unique_ptr<Port> make_tcp_port(const Endpoint& server) {
    return std::make_unique<TcpPort>(server);
}

} // namespace fg
