#pragma once

#include "net/asio.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace fg {

/// An Asio context with the threads that run it. They all start at once, so that no client can find them lacking.
class EventLoop {
public:
    /// Throws NoThread.
    explicit EventLoop(std::string purpose, int threads = 1);
    EventLoop(const EventLoop&) = delete;
    EventLoop& operator=(const EventLoop&) = delete;
    ~EventLoop() { stop(); }

    [[nodiscard]] asio::io_context& context() { return context_; }
    void post(std::function<void()> job);
    /// Lets what is already posted run, and waits for the threads. Call it before anything that they use is
    /// destroyed.
    void stop();

private:
    void run();

    std::string purpose_;
    asio::io_context context_;
    asio::executor_work_guard<asio::io_context::executor_type> keep_running_{context_.get_executor()};
    std::vector<std::jthread> threads_;
};

} // namespace fg
