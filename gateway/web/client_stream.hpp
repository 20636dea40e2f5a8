#pragma once

#include "net/asio.hpp"
#include "web/tls.hpp"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>

namespace fg::web {

/// A client's socket, with or without TLS. It is one type, so that Beast is compiled only once.
class ClientStream {
public:
    using Socket = asio::ip::tcp::socket;
    using executor_type = Socket::executor_type;
    using Done = std::function<void(ErrorCode)>;

    ClientStream(Socket socket, TlsContext context) : socket_(std::move(socket)), context_(std::move(context)) {
        // With megabytes in the kernel's buffer, a slow reader would seem to take nothing.
        const int most_unsent_bytes = 65536;
        ::setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent_bytes,
                     sizeof most_unsent_bytes);
        if (context_) {
            tls_.emplace(socket_, *context_);
            // Or the first answer would wait for the client to acknowledge the end of the handshake.
            ErrorCode ignored;
            std::ignore = socket_.set_option(asio::ip::tcp::no_delay(true), ignored);
        }
    }
    ClientStream(const ClientStream&) = delete;
    ClientStream& operator=(const ClientStream&) = delete;

    [[nodiscard]] Socket& socket() { return socket_; }
    [[nodiscard]] executor_type get_executor() { return socket_.get_executor(); }

    void shake_hands(Done done) {
        tls_ ? tls_->async_handshake(asio::ssl::stream_base::server, std::move(done)) : done({});
    }

    /// Tells the client that nothing more will come. With TLS it also waits for the client to say so.
    void end_sending(Done done) {
        if (tls_) {
            tls_->async_shutdown(std::move(done));
            return;
        }
        ErrorCode error;
        std::ignore = socket_.shutdown(Socket::shutdown_send, error);
        done(error);
    }

    template <typename Buffers, typename Handler>
    void async_read_some(const Buffers& buffers, Handler handler) {
        tls_ ? tls_->async_read_some(buffers, std::move(handler))
             : socket_.async_read_some(buffers, std::move(handler));
    }

    template <typename Buffers, typename Handler>
    void async_write_some(const Buffers& buffers, Handler handler) {
        tls_ ? tls_->async_write_some(buffers, std::move(handler))
             : socket_.async_write_some(buffers, std::move(handler));
    }

private:
    Socket socket_;
    TlsContext context_;
    std::optional<asio::ssl::stream<Socket&>> tls_;
};

} // namespace fg::web
