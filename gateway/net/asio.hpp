#pragma once
// Keep it out of the headers that other parts include: it is slow to compile.

// Boost 1.74 uses this without including it.
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace fg {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using SocketError = boost::system::system_error;

} // namespace fg
