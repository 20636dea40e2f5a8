#pragma once

#include "model/broker_settings.hpp"
#include "uplink/link.hpp"

#include <memory>

namespace fg::uplink {

struct Events;

/// Does the network's work for the links of one thread, while that thread waits. Reactors share nothing, so a
/// broker that hangs cannot hold up another.
class Reactor {
public:
    Reactor();

    /// Begins to open one.
    [[nodiscard]] std::unique_ptr<Link> open(const Route& route);
    /// Returns at that time, after `wake`, or when a link has news.
    void wait_until(Instant deadline);
    /// For any thread.
    void wake();

private:
    std::shared_ptr<Events> events_;
};

} // namespace fg::uplink
