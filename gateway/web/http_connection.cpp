#include "web/http_connection.hpp"

#include "support/text.hpp"
#include "web/client_stream.hpp"

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>

#include <future>
#include <optional>

namespace fg::web {

namespace {

namespace http = boost::beast::http;
using asio::ip::tcp;

constexpr std::size_t longest_request_line = 4096;
constexpr std::size_t longest_head = 16384;
constexpr std::size_t blank_line = 4;
constexpr Duration time_to_ask = 5s;
/// A client that takes nothing for so long is dropped.
constexpr Duration time_to_take = 10s;
constexpr Duration time_to_close = 200ms;

constexpr auto headers_of_every_answer = std::to_array<std::pair<const char*, const char*>>({
    {"Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
                                "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cache-Control", "no-store"},
});

/// One request and its answer.
struct Exchange {
    http::request_parser<http::empty_body> parser;
    http::response<http::buffer_body> response;
    http::response_serializer<http::buffer_body> serializer{response};
};

/// Only where the client says so in as many words, as browsers do. A body is never read, so none may follow.
bool asks_to_stay(const http::request<http::empty_body>& request) {
    constexpr unsigned http_1_1 = 11;
    return request.version() == http_1_1 && request.keep_alive() &&
           http::token_list(request[http::field::connection]).exists("keep-alive") &&
           request.count(http::field::content_length) + request.count(http::field::transfer_encoding) == 0;
}

class BeastConnection final : public HttpConnection, public std::enable_shared_from_this<BeastConnection> {
public:
    BeastConnection(tcp::socket socket, TlsContext tls, const HttpHandler& handler, std::function<void()> on_answer)
        : stream_(std::move(socket), std::move(tls)), executor_(stream_.get_executor()), timer_(executor_),
          handler_(handler), on_answer_(std::move(on_answer)) {}

    void start() {
        set_timer(time_to_ask, &BeastConnection::stop_receiving);
        stream_.shake_hands(
            [self = shared_from_this()](ErrorCode error) { error ? self->close() : self->read_request(); });
    }

    [[nodiscard]] bool is_open() const override { return stage_ != Stage::closed; }

    void send(HttpAnswer answer) override {
        const auto stream = std::move(answer.stream);
        const bool is_streamed = stream != nullptr;
        asio::post(executor_, [self = shared_from_this(), answer = std::move(answer), is_streamed]() mutable {
            self->begin(std::move(answer), is_streamed);
        });
        if (!is_streamed || is_head_) {
            return;
        }
        const bool is_whole = stream(
            [this](std::string_view piece) { return write_and_wait(std::string(piece), Piece::more_follows); });
        if (is_whole) {
            std::ignore = write_and_wait("", Piece::last);
            return;
        }
        // Without its last chunk, the client knows that a file is not whole.
        asio::post(executor_, [self = shared_from_this()] { self->close(); });
    }

    void close() override {
        stage_ = Stage::closed;
        timer_.cancel();
        ErrorCode ignored;
        std::ignore = stream_.socket().close(ignored);
    }

    [[nodiscard]] Stage stage() const override { return stage_; }
    [[nodiscard]] const std::string* waiting_body() const override {
        return stage_ == Stage::asked && !exchange_->response.chunked() ? body_.get() : nullptr;
    }

private:
    enum class Piece : std::uint8_t { more_follows, last };

    void read_request() {
        exchange_.emplace();
        is_head_ = false;
        exchange_->parser.header_limit(longest_head + blank_line);
        // A body is never read.
        exchange_->parser.skip(true);
        exchange_->parser.body_limit(std::numeric_limits<std::uint64_t>::max());
        http::async_read_header(
            stream_, input_, exchange_->parser, [self = shared_from_this()](ErrorCode error, std::size_t size) {
                self->take_request(size > longest_head + blank_line ? http::error::header_limit : error);
            });
    }

    void take_request(ErrorCode error) {
        if (!is_open() || (error && !exchange_->parser.got_some())) {
            close();
            return;
        }
        stage_ = Stage::asked;
        timer_.cancel();
        exchange_->response.keep_alive(false);
        if (const auto status = refusal_for(error)) {
            begin(refusal(static_cast<int>(*status), lower(std::string(http::obsolete_reason(*status)))), false);
            return;
        }
        const auto& request = exchange_->parser.get();
        is_head_ = request.method() == http::verb::head;
        HttpRequest asked = request_for(std::string(request.method_string()), std::string(request.target()));
        asked.host = request.count(http::field::host) == 1 ? std::string(request[http::field::host]) : "";
        asked.authorization = std::string(request[http::field::authorization]);
        ErrorCode ignored;
        asked.client = stream_.socket().remote_endpoint(ignored).address().to_string();
        exchange_->response.keep_alive(asks_to_stay(request));
        handler_(asked, shared_from_this());
    }

    [[nodiscard]] std::optional<http::status> refusal_for(ErrorCode error) const {
        if (request_line_length() > longest_request_line) {
            return http::status::uri_too_long;
        }
        if (error == http::error::header_limit || error == http::error::buffer_overflow) {
            return http::status::request_header_fields_too_large;
        }
        if (error == http::error::partial_message || error == asio::ssl::error::stream_truncated) {
            return http::status::request_timeout;
        }
        return error ? std::optional(http::status::bad_request) : std::nullopt;
    }

    /// As far as it has come.
    [[nodiscard]] std::size_t request_line_length() const {
        const auto& request = exchange_->parser.get();
        if (!request.target().empty()) {
            return request.method_string().size() + request.target().size() + std::string_view("  HTTP/1.1").size();
        }
        const std::string_view unparsed(static_cast<const char*>(input_.data().data()), input_.size());
        return std::min(unparsed.find("\r\n"), unparsed.size());
    }

    void begin(HttpAnswer answer, bool is_streamed) {
        exchange_->response.result(static_cast<unsigned>(answer.status));
        for (const auto& [name, value] : headers_of_every_answer) {
            exchange_->response.set(name, value);
        }
        for (const auto& [name, value] : answer.headers) {
            exchange_->response.set(name, value);
        }
        if (!answer.type.empty()) {
            exchange_->response.set(http::field::content_type, answer.type);
        }
        if (is_streamed) {
            exchange_->response.chunked(true);
            exchange_->response.keep_alive(false);
        } else {
            exchange_->response.content_length(answer.body->size());
        }
        exchange_->serializer.split(is_head_);
        if (is_head_) {
            write(nullptr, Piece::last);
        } else if (!is_streamed) {
            write(std::move(answer.body), Piece::last);
            on_answer_();
        }
    }

    /// For a thread other than the server's.
    [[nodiscard]] bool write_and_wait(std::string bytes, Piece piece) {
        const auto written = std::make_shared<std::promise<bool>>();
        auto result = written->get_future();
        asio::post(executor_, [self = shared_from_this(), bytes = std::move(bytes), piece, written]() mutable {
            self->awaited_ = written;
            self->write(std::make_shared<std::string>(std::move(bytes)), piece);
        });
        return result.get();
    }

    void write(Body bytes, Piece piece) {
        body_ = std::move(bytes);
        const bool is_empty = !body_ || body_->empty();
        // Beast only reads it here, though its type would also serve a parser.
        exchange_->response.body().data = is_empty ? nullptr : const_cast<char*>(body_->data());
        exchange_->response.body().size = is_empty ? 0 : body_->size();
        exchange_->response.body().more = piece == Piece::more_follows;
        write_some();
    }

    void write_some() {
        set_timer(time_to_take, &BeastConnection::close);
        http::async_write_some(
            stream_, exchange_->serializer,
            [self = shared_from_this()](ErrorCode error, std::size_t /*count*/) { self->written(error); });
    }

    void written(ErrorCode error) {
        const bool is_done =
            exchange_->serializer.is_done() || (is_head_ && exchange_->serializer.is_header_done());
        if (!error && !is_done) {
            write_some();
            return;
        }
        timer_.cancel();
        body_.reset();
        if (!error && is_open()) {
            stage_ = Stage::answered;
            exchange_->response.keep_alive() ? await_another_request() : linger();
        } else if (error != http::error::need_buffer) {
            close();
        }
        if (awaited_) {
            awaited_->set_value(is_open());
            awaited_.reset();
        }
    }

    void await_another_request() {
        set_timer(time_to_ask, &BeastConnection::stop_receiving);
        read_request();
    }

    /// Closing with bytes unread would reset the connection, and the answer with it.
    void linger() {
        set_timer(time_to_close, &BeastConnection::close);
        stream_.end_sending([self = shared_from_this()](ErrorCode /*error*/) { self->discard_input(); });
    }

    void discard_input() {
        input_.clear();
        stream_.socket().async_read_some(input_.prepare(longest_request_line),
                                         [self = shared_from_this()](ErrorCode error, std::size_t /*count*/) {
                                             if (error) {
                                                 self->close();
                                             } else {
                                                 self->discard_input();
                                             }
                                         });
    }

    /// The read under way then ends, as if the client had.
    void stop_receiving() {
        ErrorCode ignored;
        std::ignore = stream_.socket().shutdown(tcp::socket::shutdown_receive, ignored);
    }

    void set_timer(Duration time, void (BeastConnection::*on_expiry)()) {
        timer_.expires_after(time);
        timer_.async_wait([self = shared_from_this(), on_expiry](ErrorCode cancelled) {
            if (!cancelled) {
                std::invoke(on_expiry, self);
            }
        });
    }

    ClientStream stream_;
    const tcp::socket::executor_type executor_;
    asio::steady_timer timer_;
    const HttpHandler& handler_;
    std::function<void()> on_answer_;
    std::atomic<Stage> stage_ = Stage::asking;
    bool is_head_ = false;
    boost::beast::flat_buffer input_{longest_head + blank_line};
    std::optional<Exchange> exchange_;
    /// All of the body, or the present piece of a stream.
    Body body_;
    std::shared_ptr<std::promise<bool>> awaited_;
};

} // namespace

std::shared_ptr<HttpConnection> serve_http(tcp::socket socket, TlsContext tls, const HttpHandler& handler,
                                           std::function<void()> on_answer) {
    auto connection =
        std::make_shared<BeastConnection>(std::move(socket), std::move(tls), handler, std::move(on_answer));
    connection->start();
    return connection;
}

} // namespace fg::web
