#pragma once

#include "control/messages.hpp"
#include "net/asio.hpp"
#include "status/status_board.hpp"
#include "support/latest.hpp"

#include <boost/asio/local/stream_protocol.hpp>

namespace fg::control {

using Local = asio::local::stream_protocol;

/// What the requests are answered from. All of it outlives the connections.
struct Sources {
    const Latest<const WritablePlant>& served;
    const StatusBoard& board;
    Trace& trace;
    BeginResend begin_resend;
};

/// One command line. It answers one request at a time, and reads on meanwhile to notice if the client leaves.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(Local::socket socket, Origin origin, Sources sources);

    void start();
    /// Says why, as far as the socket takes that at once, and closes.
    void refuse(const std::string& cause);
    /// For when the context has stopped.
    void end();
    [[nodiscard]] bool is_open() const { return socket_.is_open(); }

private:
    enum class Activity : std::uint8_t { idle, awaiting_values, awaiting_outcome, tracing, answering };

    /// A read that waits for the device.
    struct AwaitedValues {
        std::string device;
        std::shared_ptr<RereadRequests> requests;
        Instant deadline;
        std::uint64_t reread = 0;
    };

    void read();
    void take_in(ErrorCode error, std::size_t count);
    void serve_next();
    void serve(const Request& request);
    void look_for_values(const AwaitedValues& awaited);
    void resend(const journal::Resend& request);
    void look_for_receipt(const Receipt& receipt);
    void submit(const Request& request);
    void mark_load(const Request& request);
    /// For a request whose outcome is to be the answer.
    [[nodiscard]] Client await_outcome();
    /// Shows a waiting client that the service lives, and ends the wait for a write on a line that is stuck.
    void pulse();
    void send_trace(const std::string& only_device);

    void answer(const std::string& line);
    void send(std::string text, std::function<void()> then);
    /// Whatever the job throws becomes the answer.
    void guarded(const std::function<void()>& job);
    void after(Duration time, std::function<void()> job);
    void close();

    Local::socket socket_;
    asio::steady_timer timer_;
    asio::steady_timer pulse_timer_;
    /// Of the device whose write is awaited.
    std::function<bool()> line_is_stuck_;
    const Origin origin_;
    const Sources sources_;
    Activity activity_ = Activity::idle;
    /// The line's thread asks it before it sends a write.
    std::shared_ptr<std::atomic<bool>> is_present_ = std::make_shared<std::atomic<bool>>(true);
    bool is_reading_ = false;
    std::array<char, 4096> chunk_{};
    std::string received_;
    /// Not empty while it is being sent.
    std::string sending_;
    std::optional<Trace::Watcher> watcher_;
};

} // namespace fg::control
