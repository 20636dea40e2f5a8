#pragma once

#include "status/plant.hpp"

namespace fg::modbus_tcp {

/// Serves SCADA clients, in a thread of its own.
class Server {
public:
    /// Throws NoThread.
    Server();
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    /// Sends the replies that are ready, and closes. No write may still be under way.
    ~Server();

    /// Moves to this address, and keeps its clients. If it cannot, it stays where it was, and throws
    /// std::runtime_error with the address.
    void listen(const Endpoint& endpoint);
    /// Serves its plant from now on.
    void serve(WritablePlant served);

    [[nodiscard]] std::vector<ScadaClient> clients() const;

private:
    class State;
    std::unique_ptr<State> state_;
};

} // namespace fg::modbus_tcp
