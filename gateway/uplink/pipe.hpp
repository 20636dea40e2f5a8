#pragma once

#include "uplink/link.hpp"
#include "uplink/tls.hpp"

#include <functional>

namespace fg::uplink {

/// Carries bytes over a socket, with or without TLS, and with or without WebSocket frames.
class Pipe {
public:
    using Moved = std::function<void(ErrorCode error, std::size_t count)>;
    /// `answer` has no cause unless the broker has declined.
    using Opened = std::function<void(ErrorCode error, Link::Failure answer)>;

    virtual ~Pipe() = default;

    virtual void open(Opened opened) = 0;
    virtual void read_some(asio::mutable_buffer buffer, Moved moved) = 0;
    virtual void write(asio::const_buffer buffer, Moved moved) = 0;
};

/// `tls` is null without it. All three must outlive the pipe.
[[nodiscard]] std::unique_ptr<Pipe> make_pipe(Socket& socket, Tls* tls, const Route& route);

} // namespace fg::uplink
