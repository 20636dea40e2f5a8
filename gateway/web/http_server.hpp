#pragma once

#include "model/settings.hpp"
#include "web/http.hpp"
#include "web/tls.hpp"

namespace fg::web {

/// HTTP on Boost.Beast, with bounds on the connections' number, size, time and memory. One thread serves them all.
class HttpServer {
public:
    /// Throws std::runtime_error, naming the address, if it cannot listen, and NoThread.
    explicit HttpServer(const Endpoint& endpoint);
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;
    ~HttpServer();

    /// For the connections that come from now on. Turning it on or off drops the others.
    void set_tls(TlsContext tls);
    /// Begins to answer. Call it once.
    void serve(HttpHandler handler);
    /// Drops every client, which frees whoever waits for one. The handler is called no more once this returns.
    void close();

private:
    class State;

    std::unique_ptr<State> state_;
};

} // namespace fg::web
