#include "uplink/pipe.hpp"

#include "support/text.hpp"
#include "uplink/http_status.hpp"

#include <boost/asio/write.hpp>
#include <boost/beast/websocket/ssl.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <fmt/core.h>

namespace fg::uplink {
namespace {

namespace websocket = boost::beast::websocket;

template <typename Stream>
class PlainPipe final : public Pipe {
public:
    explicit PlainPipe(Stream& stream) : stream_(stream) {}

    void open(Opened opened) override { opened({}, {}); }
    void read_some(asio::mutable_buffer buffer, Moved moved) override {
        stream_.async_read_some(buffer, std::move(moved));
    }
    void write(asio::const_buffer buffer, Moved moved) override {
        asio::async_write(stream_, buffer, std::move(moved));
    }

private:
    Stream& stream_;
};

/// As a browser would send it, without the scheme's own port.
std::string host_header(const Route& route) {
    const std::string host = to_string(route.broker);
    return route.broker.port == (route.tls ? 443 : 80) ? host.substr(0, host.rfind(':')) : host;
}

Link::Failure failure_in(const websocket::response_type& response, ErrorCode error) {
    if (error != websocket::error::upgrade_declined) {
        return {};
    }
    const unsigned code = response.result_int();
    const std::string status = http_status(code);
    if (code >= 500) {
        return {fmt::format("its WebSocket is not available ({})", status)};
    }
    const bool is_about_access = code == 401 || code == 403 || code == 429;
    return {fmt::format("it refuses the WebSocket ({}); check {}", status,
                        is_about_access ? "its access rules" : R"(the path in "url")"),
            true};
}

template <typename Stream>
class WebSocketPipe final : public Pipe {
public:
    WebSocketPipe(Stream& stream, const Route& route) : stream_(stream), route_(route) {
        stream_.binary(true);
        stream_.auto_fragment(false);
        // It is read in pieces, and MQTT's own reader has the limit.
        stream_.read_message_max(0);
        stream_.set_option(websocket::stream_base::decorator([](websocket::request_type& request) {
            request.set(boost::beast::http::field::sec_websocket_protocol, "mqtt");
            request.set(boost::beast::http::field::user_agent, "furnace-gateway");
        }));
    }

    void open(Opened opened) override {
        stream_.async_handshake(
            response_, host_header(route_), route_.websocket_path,
            [this, opened = std::move(opened)](ErrorCode error) { opened(error, failure_in(response_, error)); });
    }
    void read_some(asio::mutable_buffer buffer, Moved moved) override {
        stream_.async_read_some(buffer, std::move(moved));
    }
    void write(asio::const_buffer buffer, Moved moved) override { stream_.async_write(buffer, std::move(moved)); }

private:
    websocket::stream<Stream&, /* deflateSupported */ false> stream_;
    const Route& route_;
    websocket::response_type response_;
};

template <typename Stream>
std::unique_ptr<Pipe> pipe_over(Stream& stream, const Route& route) {
    if (route.websocket_path.empty()) {
        return std::make_unique<PlainPipe<Stream>>(stream);
    }
    return std::make_unique<WebSocketPipe<Stream>>(stream, route);
}

} // namespace

std::unique_ptr<Pipe> make_pipe(Socket& socket, Tls* tls, const Route& route) {
    return tls ? pipe_over(tls->stream(), route) : pipe_over(socket, route);
}

} // namespace fg::uplink
