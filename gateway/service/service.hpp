#pragma once

#include "modbus_tcp/server.hpp"
#include "service/gateway.hpp"
#include "web/server.hpp"

#include <future>

namespace fg {

/// The running service: the gateway and its two servers.
class Service {
public:
    /// Throws std::runtime_error if a server cannot listen or a thread cannot start. Anything else that is missing
    /// is waited for.
    explicit Service(Settings settings) { reload(std::move(settings)); }
    Service(const Service&) = delete;
    Service& operator=(const Service&) = delete;
    ~Service();

    /// If it throws, as the constructor does, the old settings stay in force.
    void reload(Settings settings);

    [[nodiscard]] Gateway& gateway() { return *gateway_; }

private:
    /// A server's end waits for its clients, so that happens in a thread of its own if there is one to be had.
    void close_in_background(std::shared_ptr<void> server);

    std::optional<Gateway> gateway_;
    Latest<modbus_tcp::Server> modbus_tcp_;
    std::unique_ptr<web::Server> web_;
    std::vector<std::future<void>> closing_;
};

} // namespace fg
