#pragma once

#include "model/settings.hpp"
#include "net/event_loop.hpp"
#include "web/http.hpp"

#include <mutex>

namespace fg::web {

/// Whether the Host header names one of the hosts, at any port. An empty list fits any.
[[nodiscard]] bool answers_to(const std::vector<std::string>& hosts, std::string_view header);

struct Login {
    std::string user;
    std::string password;
};

/// From an Authorization header. Empty unless it is a well-formed one of the scheme Basic.
[[nodiscard]] std::optional<Login> login_in(std::string_view header);

/// Lets only those requests through that carry a right password.
class Guard {
public:
    /// Calls `let_in`, now or later and on any thread, or else answers. For the server's thread.
    void check(const std::map<std::string, std::string>& users, const HttpRequest& request,
               const std::shared_ptr<Responder>& responder, std::function<void()> let_in);
    /// Waits for the checks that are under way.
    void stop() { hashing_.stop(); }

private:
    [[nodiscard]] bool is_remembered(const Login& login, const std::string& hash);
    void remember(const Login& login, const std::string& hash);
    void log_a_refusal(const std::string& client);

    std::mutex mutex_;
    /// By user: a quick digest of the hash and the password that last fitted it. The page asks each second, and a
    /// password's hash is slow on purpose.
    std::map<std::string, std::string> remembered_;
    std::atomic<int> waiting_ = 0;
    Instant quiet_until_;
    EventLoop hashing_{"logins"};
};

} // namespace fg::web
