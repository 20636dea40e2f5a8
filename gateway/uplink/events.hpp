#pragma once

#include "net/asio.hpp"

#include <atomic>
#include <boost/asio/executor_work_guard.hpp>

namespace fg::uplink {

/// What a reactor shares with its links, and with a name's lookup, which may outlast it.
struct Events {
    std::atomic<bool> has_news = false;
    asio::io_context context{1};
    asio::executor_work_guard<asio::io_context::executor_type> keep_running{context.get_executor()};
};

} // namespace fg::uplink
