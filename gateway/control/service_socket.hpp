#pragma once

#include "support/descriptor.hpp"

#include <optional>
#include <string>

namespace fg::control {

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
    /// The listening socket, once.
    [[nodiscard]] Descriptor take_descriptor() { return std::move(socket_); }

private:
    std::string state_dir_;
    Descriptor socket_;
    std::pair<dev_t, ino_t> identity_;
};

/// For a `state_dir` that cannot hold the socket, as on a read-only disk: one with a name that is no file. It has
/// no mode, so only root and the service's own user may be let in. Empty if it cannot be made.
[[nodiscard]] Descriptor listen_without_a_file(const std::string& state_dir);
/// The user at the other end.
[[nodiscard]] std::optional<uid_t> peer_of(int socket);

/// The name of a user, or the number if it has none.
[[nodiscard]] std::string user_name(uid_t user);

/// Empty if no service runs. Throws std::system_error.
[[nodiscard]] Descriptor connect_to_service(const std::string& state_dir);
[[nodiscard]] std::pair<Descriptor, Descriptor> connected_pair();
[[nodiscard]] std::string socket_in(const std::string& state_dir);

} // namespace fg::control
