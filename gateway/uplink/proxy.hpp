#pragma once

#include "model/broker_settings.hpp"
#include "uplink/link.hpp"

namespace fg::uplink {

/// Asks an HTTP proxy for a tunnel to the broker.
[[nodiscard]] std::string tunnel_request(const Route& route);
/// From the head of the proxy's answer. Empty if the tunnel stands.
[[nodiscard]] std::optional<Link::Failure> tunnel_failure(std::string_view head, const Route& route);

} // namespace fg::uplink
