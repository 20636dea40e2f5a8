#pragma once

#include "modbus_tcp/protocol.hpp"
#include "net/asio.hpp"

#include <boost/asio/ip/tcp.hpp>

namespace fg::modbus_tcp {

[[nodiscard]] IpAddress bytes_of(const asio::ip::address& address);
[[nodiscard]] std::string name_of(const asio::ip::address& address);

/// One client's socket. It lives for as long as it has something to wait for.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(asio::ip::tcp::socket socket, std::optional<Protocol>& protocol)
        : socket_(std::move(socket)), protocol_(protocol) {}

    void start(const asio::ip::address& address, std::uint64_t number);
    void close();

    [[nodiscard]] const std::string& host() const { return peer_.origin.host; }
    [[nodiscard]] const IpAddress& address() const { return peer_.address; }
    [[nodiscard]] Instant last_heard() const { return last_heard_; }

private:
    void read();
    void take_in(std::size_t count);
    void flush();

    asio::ip::tcp::socket socket_;
    /// A reload replaces what it holds.
    std::optional<Protocol>& protocol_;
    Peer peer_;
    std::shared_ptr<std::atomic<bool>> present_ = std::make_shared<std::atomic<bool>>(true);
    std::array<std::uint8_t, 1024> input_{};
    std::size_t filled_ = 0;
    Bytes unsent_;
    bool reading_ = false;
    bool waiting_to_send_ = false;
    Instant last_heard_ = std::chrono::steady_clock::now();
};

} // namespace fg::modbus_tcp
