#include "net/event_loop.hpp"

#include "support/log.hpp"
#include "support/thread.hpp"

namespace fg {

EventLoop::EventLoop(std::string purpose, int threads) : purpose_(std::move(purpose)), context_(threads) {
    try {
        while (std::ssize(threads_) < threads) {
            threads_.push_back(start_thread(purpose_, [this] { run(); }));
        }
    } catch (const NoThread&) {
        stop();
        throw;
    }
}

void EventLoop::post(std::function<void()> job) {
    asio::post(context_, std::move(job));
}

void EventLoop::stop() {
    post([this] { context_.stop(); });
    threads_.clear();
}

void EventLoop::run() {
    while (!context_.stopped()) {
        try {
            context_.run();
        } catch (const std::exception& error) {
            // Such as a lack of memory. One client must not cost the furnace its gateway.
            log::error("{}: a client could not be served: {}", purpose_, error.what());
        }
    }
}

} // namespace fg
