#pragma once

#include "support/descriptor.hpp"

#include <optional>
#include <string>

namespace fg::control {

/// Lines of text over a local socket.
class Channel {
public:
    explicit Channel(Descriptor socket) : socket_(std::move(socket)) {}

    /// False if the other end has gone.
    bool send(const std::string& line);
    /// Empty if the other end has gone, sends over 1 MiB in one line, `interrupt` becomes readable, or the time is
    /// up.
    [[nodiscard]] std::optional<std::string> receive(int interrupt = -1, Instant deadline = never);
    [[nodiscard]] bool is_open() const;
    [[nodiscard]] int descriptor() const { return socket_.get(); }
    /// Ends any `receive`, and after a moment any `send`. May be called from any thread.
    void shut_down() const;
    /// The other end takes this one to have left, but can still answer.
    void stop_sending() const;

private:
    Descriptor socket_;
    std::string received_;
};

/// The socket that the service listens on, in its `state_dir`.
class ServiceSocket {
public:
    /// Throws std::system_error.
    explicit ServiceSocket(std::string state_dir);
    ServiceSocket(const ServiceSocket&) = delete;
    ServiceSocket& operator=(const ServiceSocket&) = delete;
    ~ServiceSocket();

    /// Whether a client would find it there.
    [[nodiscard]] bool is_in(const std::string& state_dir) const;
    [[nodiscard]] int descriptor() const { return socket_.get(); }

private:
    std::string state_dir_;
    Descriptor socket_;
    std::pair<dev_t, ino_t> identity_;
};

/// For a `state_dir` that cannot hold the socket, as on a read-only disk: one with a name that is no file. It has
/// no mode, so only root and the service's own user may be let in. Empty if it cannot be made.
[[nodiscard]] Descriptor listen_without_a_file(const std::string& state_dir);
/// The user at the other end.
[[nodiscard]] std::optional<uid_t> peer_of(const Descriptor& socket);

/// Empty if no service runs. Throws std::system_error.
[[nodiscard]] std::optional<Channel> connect_to_service(const std::string& state_dir);
[[nodiscard]] std::pair<Channel, Channel> connected_pair();
[[nodiscard]] std::string socket_in(const std::string& state_dir);

} // namespace fg::control
