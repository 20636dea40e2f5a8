#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace fg::web {

using Query = std::multimap<std::string, std::string>;
using Headers = std::vector<std::pair<std::string, std::string>>;
/// Takes a piece of the output. False if the client has gone.
using Sink = std::function<bool(std::string_view)>;

/// No answer depends on another header, or on a body.
struct HttpRequest {
    std::string method;
    /// With their percent signs decoded.
    std::string path;
    Query query;
    std::string host{};
    std::string authorization{};
    /// Its IP address.
    std::string client{};
};

/// Several answers may share one.
using Body = std::shared_ptr<const std::string>;

struct HttpAnswer {
    HttpAnswer(int its_status, std::string its_type = "", std::string text = "")
        : status(its_status), type(std::move(its_type)), body(std::make_shared<std::string>(std::move(text))) {}

    int status;
    std::string type;
    Body body;
    Headers headers;
    /// In place of the body, for what is too long to be held. It tells whether all of it got out.
    std::function<bool(const Sink&)> stream;
};

inline constexpr const char* json_type = "application/json";

/// As `{"error": CAUSE}`.
[[nodiscard]] HttpAnswer refusal(int status, const std::string& cause);

/// The way back to one client. For any thread.
class Responder {
public:
    virtual ~Responder() = default;

    [[nodiscard]] virtual bool is_open() const = 0;
    /// Call it once. With a stream it waits for the client, and so must not be called on the server's thread.
    virtual void send(HttpAnswer answer) = 0;
};

/// Called on the server's one thread, so it must leave anything slow to another.
using HttpHandler = std::function<void(const HttpRequest&, const std::shared_ptr<Responder>&)>;

[[nodiscard]] HttpRequest request_for(std::string method, std::string_view target);

} // namespace fg::web
