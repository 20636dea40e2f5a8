#include "web/http_connection.hpp"

#include "support/time.hpp"

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>

#include <future>
#include <optional>

namespace fg::web {

namespace {

namespace http = boost::beast::http;
using asio::ip::tcp;

constexpr std::size_t longest_request_line = 1024;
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

class BeastConnection final : public HttpConnection, public std::enable_shared_from_this<BeastConnection> {
public:
    BeastConnection(tcp::socket socket, std::function<void()> on_answer)
        : socket_(std::move(socket)), executor_(socket_.get_executor()), timer_(executor_),
          on_answer_(std::move(on_answer)) {}

    void read_request(const HttpHandler& handler) {
        parser_.header_limit(longest_head + blank_line);
        // A body is never read.
        parser_.skip(true);
        parser_.body_limit(std::numeric_limits<std::uint64_t>::max());
        set_timer(time_to_ask, &BeastConnection::stop_receiving);
        http::async_read_header(
            socket_, input_, parser_, [self = shared_from_this(), &handler](ErrorCode error, std::size_t size) {
                self->take_request(size > longest_head + blank_line ? http::error::header_limit : error, handler);
            });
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
        std::ignore = socket_.close(ignored);
    }

    [[nodiscard]] Stage stage() const override { return stage_; }
    [[nodiscard]] const std::string* waiting_body() const override {
        return is_open() && !response_.chunked() ? body_.get() : nullptr;
    }

private:
    enum class Piece : std::uint8_t { more_follows, last };

    void take_request(ErrorCode error, const HttpHandler& handler) {
        if (!is_open() || (error && !parser_.got_some())) {
            close();
            return;
        }
        stage_ = Stage::asked;
        timer_.cancel();
        if (const auto status = refusal_for(error)) {
            begin({static_cast<int>(*status)}, false);
            return;
        }
        const auto& request = parser_.get();
        is_head_ = request.method() == http::verb::head;
        handler(request_for(std::string(request.method_string()), std::string(request.target())),
                shared_from_this());
    }

    [[nodiscard]] std::optional<http::status> refusal_for(ErrorCode error) const {
        if (request_line_length() > longest_request_line) {
            return http::status::uri_too_long;
        }
        if (error == http::error::header_limit || error == http::error::buffer_overflow) {
            return http::status::request_header_fields_too_large;
        }
        if (error == http::error::partial_message) {
            return http::status::request_timeout;
        }
        return error ? std::optional(http::status::bad_request) : std::nullopt;
    }

    /// As far as it has come.
    [[nodiscard]] std::size_t request_line_length() const {
        const auto& request = parser_.get();
        if (!request.target().empty()) {
            return request.method_string().size() + request.target().size() + std::string_view("  HTTP/1.1").size();
        }
        const std::string_view unparsed(static_cast<const char*>(input_.data().data()), input_.size());
        return std::min(unparsed.find("\r\n"), unparsed.size());
    }

    void begin(HttpAnswer answer, bool is_streamed) {
        response_.result(static_cast<unsigned>(answer.status));
        response_.keep_alive(false);
        for (const auto& [name, value] : headers_of_every_answer) {
            response_.set(name, value);
        }
        for (const auto& [name, value] : answer.headers) {
            response_.set(name, value);
        }
        if (!answer.type.empty()) {
            response_.set(http::field::content_type, answer.type);
        }
        if (is_streamed) {
            response_.chunked(true);
        } else {
            response_.content_length(answer.body->size());
        }
        serializer_.split(is_head_);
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
        response_.body().data = is_empty ? nullptr : const_cast<char*>(body_->data());
        response_.body().size = is_empty ? 0 : body_->size();
        response_.body().more = piece == Piece::more_follows;
        write_some();
    }

    void write_some() {
        set_timer(time_to_take, &BeastConnection::close);
        http::async_write_some(
            socket_, serializer_,
            [self = shared_from_this()](ErrorCode error, std::size_t /*count*/) { self->written(error); });
    }

    void written(ErrorCode error) {
        const bool is_done = serializer_.is_done() || (is_head_ && serializer_.is_header_done());
        if (!error && !is_done) {
            write_some();
            return;
        }
        timer_.cancel();
        body_.reset();
        if (!error) {
            linger();
        } else if (error != http::error::need_buffer) {
            close();
        }
        if (awaited_) {
            awaited_->set_value(is_open());
            awaited_.reset();
        }
    }

    /// Closing with bytes unread would reset the connection, and the answer with it.
    void linger() {
        ErrorCode ignored;
        std::ignore = socket_.shutdown(tcp::socket::shutdown_send, ignored);
        set_timer(time_to_close, &BeastConnection::close);
        discard_input();
    }

    void discard_input() {
        input_.clear();
        socket_.async_read_some(input_.prepare(longest_request_line),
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
        std::ignore = socket_.shutdown(tcp::socket::shutdown_receive, ignored);
    }

    void set_timer(Duration time, void (BeastConnection::*on_expiry)()) {
        timer_.expires_after(time);
        timer_.async_wait([self = shared_from_this(), on_expiry](ErrorCode cancelled) {
            if (!cancelled) {
                std::invoke(on_expiry, self);
            }
        });
    }

    tcp::socket socket_;
    const tcp::socket::executor_type executor_;
    asio::steady_timer timer_;
    std::function<void()> on_answer_;
    std::atomic<Stage> stage_ = Stage::asking;
    bool is_head_ = false;
    boost::beast::flat_buffer input_{longest_head + blank_line};
    http::request_parser<http::empty_body> parser_;
    /// All of the body, or the present piece of a stream.
    Body body_;
    http::response<http::buffer_body> response_;
    http::response_serializer<http::buffer_body> serializer_{response_};
    std::shared_ptr<std::promise<bool>> awaited_;
};

} // namespace

std::shared_ptr<HttpConnection> serve_http(tcp::socket socket, const HttpHandler& handler,
                                           std::function<void()> on_answer) {
    auto connection = std::make_shared<BeastConnection>(std::move(socket), std::move(on_answer));
    connection->read_request(handler);
    return connection;
}

} // namespace fg::web
