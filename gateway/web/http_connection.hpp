#pragma once

#include "net/asio.hpp"
#include "web/http.hpp"
#include "web/tls.hpp"

#include <boost/asio/ip/tcp.hpp>

namespace fg::web {

/// Requests and their answers, one at a time, within bounds on their size and time. It lives for as long as it has
/// something to wait for. What it adds to a `Responder` is for the server's thread only.
class HttpConnection : public Responder {
public:
    /// Once it is `answered`, it only waits for the client to go, or to ask again.
    enum class Stage : std::uint8_t { asking, asked, answered, closed };

    [[nodiscard]] virtual Stage stage() const = 0;
    /// Of an answer that its client has not taken whole; or else null.
    [[nodiscard]] virtual const std::string* waiting_body() const = 0;
    virtual void close() = 0;
};

/// `handler` must outlive it. `on_answer` is called when an answer begins to wait.
[[nodiscard]] std::shared_ptr<HttpConnection> serve_http(asio::ip::tcp::socket socket, TlsContext tls,
                                                         const HttpHandler& handler,
                                                         std::function<void()> on_answer);

} // namespace fg::web
