#pragma once

#include "uplink/events.hpp"
#include "uplink/link.hpp"
#include "uplink/pipe.hpp"

namespace fg::uplink {

/// Takes a link through its stages (name, TCP, proxy, TLS, WebSocket), and then moves its bytes.
class Dial : public std::enable_shared_from_this<Dial> {
public:
    /// Throws std::runtime_error.
    Dial(Events& events, Route route);

    /// Throws std::runtime_error.
    void start(const std::shared_ptr<Events>& events);
    /// Only the first failure counts.
    void close(Link::Failure failure);

    [[nodiscard]] Link::State state() const { return state_; }
    [[nodiscard]] const Link::Failure& failure() const { return failure_; }
    [[nodiscard]] std::string take();
    void send(std::string_view bytes);

private:
    using Addresses = std::vector<asio::ip::tcp::endpoint>;

    /// Closes with this cause, unless the next stage begins in time.
    void begin_stage(std::string cause_if_late);
    void look_up(const std::shared_ptr<Events>& events);
    void connect(const Addresses& addresses, std::size_t index);
    void ask_the_proxy();
    void begin_tls();
    void open_the_pipe();
    void read();
    void write();
    void lose();

    /// The proxy, or else the broker.
    [[nodiscard]] const Endpoint& first_hop() const { return route_.proxy ? *route_.proxy : route_.broker; }
    [[nodiscard]] std::string unreachable(std::string_view why) const;
    /// A handler that keeps the dial alive, and does nothing once that has closed.
    template <typename Handler>
    [[nodiscard]] auto while_alive(Handler handler) {
        return [self = shared_from_this(), handler = std::move(handler)](const auto&... results) {
            if (self->state_ != Link::State::closed) {
                handler(results...);
            }
        };
    }

    Events& events_;
    const Route route_;
    Socket socket_;
    asio::steady_timer timer_;
    std::optional<Tls> tls_;
    std::unique_ptr<Pipe> pipe_;
    Link::State state_ = Link::State::opening;
    Link::Failure failure_;

    std::array<char, 4096> chunk_{};
    std::string received_;
    bool is_reading_ = false;
    bool has_heard_anything_ = false;
    std::string to_send_;
    std::string being_sent_;
    bool is_writing_ = false;
};

} // namespace fg::uplink
