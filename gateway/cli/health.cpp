#include "cli/gateway_client.hpp"
#include "config/settings_reader.hpp"

#include <fmt/core.h>

namespace fg::cli {

Exit health(const Options& options) {
    const Settings settings = load_settings(options.config);
    auto channel = reach_service(settings);
    control::ServiceStatus found{false, "no service is running with the state_dir " + settings.state_dir};
    if (channel) {
        channel->send(encode(control::Request{control::Request::Kind::health}));
        const auto answer = channel->receive(-1, system_clock().now() + 5s);
        found =
            answer ? control::decode_status(*answer) : control::ServiceStatus{false, "the service does not answer"};
    }
    fmt::print("{}\n", options.json ? encode(found) : found.status_line);
    return found.healthy ? Exit::done : Exit::failed;
}

} // namespace fg::cli
