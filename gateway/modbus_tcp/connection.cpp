#include "modbus_tcp/connection.hpp"

#include "support/descriptor.hpp"

#include <netinet/tcp.h>

namespace fg::modbus_tcp {
namespace {

using asio::ip::tcp;

/// A client that lets this much pile up is not read from until it catches up.
constexpr std::size_t most_unsent = 16384;

/// A client that loses its power or its cable says nothing, and by default the kernel asks after two hours.
void notice_if_it_vanishes(int socket) {
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, 60);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 10);
    set_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, 90'000);
}

} // namespace

IpAddress bytes_of(const asio::ip::address& address) {
    return (address.is_v4() ? asio::ip::make_address_v6(asio::ip::v4_mapped, address.to_v4()) : address.to_v6())
        .to_bytes();
}

std::string name_of(const asio::ip::address& address) {
    const bool mapped = address.is_v6() && address.to_v6().is_v4_mapped();
    return mapped ? asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string()
                  : address.to_string();
}

void Connection::start(const asio::ip::address& address, std::uint64_t number) {
    ErrorCode ignored;
    std::ignore = socket_.set_option(tcp::no_delay(true), ignored);
    notice_if_it_vanishes(socket_.native_handle());
    std::ignore = socket_.non_blocking(true, ignored);
    const auto send_later = [self = weak_from_this(), executor = socket_.get_executor()](Bytes reply) {
        asio::post(executor, [self, reply = std::move(reply)] {
            if (const auto connection = self.lock()) {
                connection->unsent_.insert(connection->unsent_.end(), reply.begin(), reply.end());
                connection->flush();
            }
        });
    };
    peer_ = {{Via::modbus_tcp, name_of(address), number}, bytes_of(address), send_later, [present = present_] {
                 return present->load();
             }};
    read();
}

void Connection::close() {
    *present_ = false;
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
}

void Connection::read() {
    if (reading_ || !*present_ || unsent_.size() >= most_unsent) {
        return;
    }
    reading_ = true;
    socket_.async_read_some(asio::buffer(input_) + filled_,
                            [self = shared_from_this()](ErrorCode error, std::size_t count) {
                                self->reading_ = false;
                                self->take_in(error ? 0 : count);
                            });
}

void Connection::take_in(std::size_t count) {
    last_heard_ = std::chrono::steady_clock::now();
    filled_ += count;
    const auto used = count == 0 ? std::nullopt : protocol_->serve(ByteView(input_).first(filled_), unsent_, peer_);
    if (used) {
        std::copy(input_.begin() + *used, input_.begin() + filled_, input_.begin());
        filled_ -= *used;
    } else {
        // It has left, or does not speak Modbus. The connection ends once its earlier replies are out.
        *present_ = false;
    }
    flush();
}

void Connection::flush() {
    if (!unsent_.empty() && !waiting_to_send_) {
        ErrorCode error;
        const std::size_t sent = socket_.write_some(asio::buffer(unsent_), error);
        unsent_.erase(unsent_.begin(), unsent_.begin() + static_cast<std::ptrdiff_t>(sent));
        if (error && error != asio::error::would_block) {
            close();
        } else if (!unsent_.empty()) {
            waiting_to_send_ = true;
            socket_.async_wait(tcp::socket::wait_write, [self = shared_from_this()](ErrorCode /*error*/) {
                self->waiting_to_send_ = false;
                self->flush();
            });
        }
    }
    read();
}

} // namespace fg::modbus_tcp
