#pragma once

#include "net/asio.hpp"
#include "support/fault_log.hpp"
#include "support/time.hpp"

#include <functional>

namespace fg {

/// Accepts the clients of a listening socket, which may be replaced. For the thread of its context.
template <typename Protocol>
class Acceptor {
public:
    using Listening = typename Protocol::acceptor;
    using Socket = typename Protocol::socket;

    Acceptor(asio::io_context& context, const std::string& subject, std::function<void(Socket)> admit)
        : listening_(context), pause_(context), fault_(subject), admit_(std::move(admit)) {}

    /// Until then, clients wait in the kernel's queue.
    void start() {
        is_started_ = true;
        accept();
    }

    void listen_on(Listening listening) {
        close();
        listening_ = std::move(listening);
        accept();
    }

    void close() {
        ErrorCode ignored;
        std::ignore = listening_.close(ignored);
        pause_.cancel();
    }

    [[nodiscard]] const Listening& listening() const { return listening_; }

private:
    static constexpr Duration pause_after_a_fault = 100ms;

    void accept() {
        if (is_started_ && listening_.is_open()) {
            listening_.async_accept([this](ErrorCode error, Socket socket) { accepted(error, std::move(socket)); });
        }
    }

    void accepted(ErrorCode error, Socket socket) {
        if (error == asio::error::operation_aborted) {
            return;
        }
        if (error) {
            // Out of descriptors, most likely, and asking again at once would spin.
            pause_.expires_after(pause_after_a_fault);
            pause_.async_wait([this](ErrorCode cancelled) {
                if (!cancelled) {
                    accept();
                }
            });
            fault_.occurred("cannot accept a client: " + error.message());
            return;
        }
        accept();
        fault_.ended("accepts clients again");
        admit_(std::move(socket));
    }

    Listening listening_;
    asio::steady_timer pause_;
    FaultLog fault_;
    std::function<void(Socket)> admit_;
    bool is_started_ = false;
};

} // namespace fg
