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

bool Channel::receive_more(int interrupt, Instant deadline) {
    auto& [context, socket, received] = *state_;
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
    received.append(chunk.data(), count);
    return count > 0 && !is_interrupted && system_clock().now() < deadline;
}

void Channel::stop_sending() {
    ErrorCode ignored;
    std::ignore = state_->socket.shutdown(asio::socket_base::shutdown_send, ignored);
}

} // namespace fg::control
