#include "control/channel.hpp"

#include "net/asio.hpp"

#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/write.hpp>

namespace fg::control {

struct Channel::State {
    asio::io_context context{1};
    asio::local::stream_protocol::socket socket{context};
    std::string received;
    Instant answer_due = never;
};

Channel::Channel(Descriptor socket) : state_(std::make_unique<State>()) {
    state_->socket.assign({}, socket.release());
}

Channel::Channel(Channel&& other) noexcept = default;
Channel& Channel::operator=(Channel&& other) noexcept = default;
Channel::~Channel() = default;

void Channel::send(const std::string& line) {
    const std::string whole = line + "\n";
    ErrorCode ignored;
    asio::write(state_->socket, asio::buffer(whole), ignored);
}

std::optional<std::string> Channel::receive(int interrupt, Instant deadline) {
    std::string& received = state_->received;
    while (received.find('\n') == std::string::npos) {
        if (received.size() > longest_line || !receive_more(interrupt, deadline)) {
            return std::nullopt;
        }
    }
    std::string line = received.substr(0, received.find('\n'));
    received.erase(0, line.size() + 1);
    return line;
}

std::optional<std::string> Channel::await_answer(int interrupt) {
    constexpr int pulses_that_may_be_missed = 10;
    std::optional<std::string> line;
    do {
        state_->answer_due = system_clock().now() + pulses_that_may_be_missed * pulse_interval;
        line = receive(interrupt, state_->answer_due);
    } while (line && line->empty());
    return line;
}

bool Channel::has_timed_out() const {
    return system_clock().now() >= state_->answer_due;
}

bool Channel::receive_more(int interrupt, Instant deadline) {
    asio::io_context& context = state_->context;
    auto& socket = state_->socket;
    bool is_interrupted = false;
    asio::posix::stream_descriptor interrupter(context);
    if (interrupt >= 0) {
        interrupter.assign(interrupt);
        interrupter.async_wait(asio::posix::stream_descriptor::wait_read,
                               [&](ErrorCode error) { is_interrupted = !error; });
    }
    std::array<char, 16384> chunk{};
    std::size_t count = 0;
    socket.async_read_some(asio::buffer(chunk), [&](ErrorCode /*error*/, std::size_t size) { count = size; });
    context.restart();
    context.run_one_until(deadline);
    context.poll();
    // Both handlers must have run before their variables go.
    socket.cancel();
    interrupter.release();
    context.restart();
    context.run();
    state_->received.append(chunk.data(), count);
    return count > 0 && !is_interrupted && system_clock().now() < deadline;
}

void Channel::stop_sending() {
    ErrorCode ignored;
    std::ignore = state_->socket.shutdown(asio::socket_base::shutdown_send, ignored);
}

} // namespace fg::control
