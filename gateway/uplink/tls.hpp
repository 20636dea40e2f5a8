#pragma once

#include "model/broker_settings.hpp"
#include "net/asio.hpp"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>

namespace fg::uplink {

using Socket = asio::ip::tcp::socket;
using TlsStream = asio::ssl::stream<Socket&>;

/// The TLS of one link. It checks the chain, and the broker's name rather than a proxy's.
class Tls {
public:
    /// The route's files cannot be used. It says why.
    class BadFile : public std::runtime_error {
    public:
        using std::runtime_error::runtime_error;
    };

    /// Reads the files anew, so that a renewed certificate needs no restart. Throws BadFile.
    Tls(Socket& socket, const Route& route);
    Tls(const Tls&) = delete;
    Tls& operator=(const Tls&) = delete;

    [[nodiscard]] TlsStream& stream() { return stream_; }
    [[nodiscard]] std::string why_the_handshake_failed(ErrorCode error);
    /// Under TLS 1.3, a broker refuses the client's certificate only after the handshake. Empty if it wanted none.
    [[nodiscard]] std::string why_it_closed_at_once() const;

private:
    [[nodiscard]] asio::ssl::context& prepared_context();

    const Route& route_;
    bool was_asked_for_certificate_ = false;
    asio::ssl::context context_{asio::ssl::context::tls_client};
    TlsStream stream_;
};

} // namespace fg::uplink
