#pragma once

#include "support/latest.hpp"
#include "web/sources.hpp"
#include "web/tls.hpp"

namespace fg::web {

/// Where the server looks. All of it outlives the server.
struct ServiceView {
    const Latest<const Plant>& plant;
    StatusBoard& board;
    std::function<std::vector<ScadaClient>()> scada_clients;
};

/// Serves the page, its JSON and the metrics.
class Server {
public:
    /// Throws std::runtime_error, naming the address, if it cannot listen, and NoThread.
    explicit Server(const Endpoint& endpoint);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }
    /// Whom it answers from now on. Call it before `serve`, and after each reload.
    void admit_as(const HttpSettings& settings, TlsContext tls);
    /// Begins to answer. Call it once.
    void serve(ServiceView service);

private:
    class Routes;

    Endpoint endpoint_;
    std::unique_ptr<Routes> routes_;
};

} // namespace fg::web
