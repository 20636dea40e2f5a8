#pragma once

#include "writes/order.hpp"

#include <deque>
#include <mutex>

namespace fg {

/// The orders that wait for one device. Clients take turns, and each keeps its own order.
class WriteQueue {
public:
    /// `wake` tells the line's thread of a new order.
    explicit WriteQueue(std::function<void()> wake) : wake_(std::move(wake)) {}

    /// Takes the order, or says why not.
    [[nodiscard]] std::optional<Outcome> push(Order& order);
    [[nodiscard]] std::optional<Order> pop();
    /// Removes the orders whose time is up or whose client has left.
    [[nodiscard]] std::vector<Order> take_expired(Instant now);
    /// The time that a slow disk costs does not count as waiting, up to a few seconds for each order.
    void postpone(Duration time);
    /// Removes all orders, and takes no more.
    [[nodiscard]] std::vector<Order> close(const std::string& reason);

    [[nodiscard]] bool is_closed() const;
    [[nodiscard]] std::optional<Origin> next_origin() const;

private:
    struct Waiting {
        /// The round of the clients in which it is served. Within a round, a client with a backlog comes last.
        std::pair<std::uint64_t, bool> place;
        Order order;
    };

    std::function<void()> wake_;
    mutable std::mutex mutex_;
    std::deque<Waiting> waiting_;
    std::uint64_t round_ = 0;
    std::optional<std::string> closed_because_;
};

} // namespace fg
