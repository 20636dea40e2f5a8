#pragma once

#include "net/asio.hpp"
#include "web/http.hpp"

#include <boost/asio/ip/tcp.hpp>

namespace fg::web {

/// One request and its answer, within bounds on their size and time. It lives for as long as it has something to
/// wait for. What it adds to a `Responder` is for the server's thread only.
class HttpConnection : public Responder {
public:
    enum class Stage : std::uint8_t { asking, asked, closed };

    [[nodiscard]] virtual Stage stage() const = 0;
    /// Of an answer that its client has not taken whole; or else null.
    [[nodiscard]] virtual const std::string* waiting_body() const = 0;
    virtual void close() = 0;
};

/// `handler` must outlive it. `on_answer` is called when an answer begins to wait.
[[nodiscard]] std::shared_ptr<HttpConnection> serve_http(asio::ip::tcp::socket socket, const HttpHandler& handler,
                                                         std::function<void()> on_answer);

} // namespace fg::web
