#include "config/sections.hpp"

#include <arpa/inet.h>
#include <cmath>
#include <fmt/core.h>

namespace fg::sections {
namespace {

/// The network of one address.
std::optional<Network> parse_address(const std::string& text) {
    Network network;
    const bool ipv4 = text.find(':') == std::string::npos;
    const std::string mapped = ipv4 ? "::ffff:" + text : text;
    return inet_pton(AF_INET6, mapped.c_str(), network.address.data()) == 1 ? std::optional(network) : std::nullopt;
}

std::vector<Network> read_networks(const Node& node) {
    std::vector<Network> networks;
    for (const Node& item : node.one_or_more()) {
        const auto parts = split(item.text(), '/');
        auto network = parse_address(parts.front());
        const int width = parts.front().find(':') == std::string::npos ? 32 : 128;
        const double prefix = parts.size() == 1 ? width : parse_number(parts[1]).value_or(-1);
        if (!network || parts.size() > 2 || prefix < 0 || prefix > width || prefix != std::floor(prefix)) {
            item.fail(fmt::format("\"{}\" is not an IP address, or a range such as 192.0.2.0/24", item.text()));
        }
        network->prefix = 128 - width + static_cast<int>(prefix);
        networks.push_back(*network);
    }
    return networks;
}

Endpoint read_listen(const Node& node, int default_port) {
    Endpoint endpoint = read_endpoint(node, node.text(), default_port);
    if (endpoint.host == "localhost") {
        endpoint.host = "127.0.0.1";
    }
    if (!parse_address(endpoint.host)) {
        node.fail(fmt::format(R"("listen" needs an IP address and a port, such as 0.0.0.0:{}, not "{}")",
                              default_port, node.text()));
    }
    return endpoint;
}

} // namespace

ModbusTcpSettings read_modbus_tcp(const Node& node) {
    node.allow_keys({"listen", "write_from", "allow_from", "word_order", "stale", "write_expiry"});
    ModbusTcpSettings modbus;
    if (const Node* listen = node.find("listen")) {
        modbus.listen = read_listen(*listen, 502);
    }
    if (const Node* from = node.find("write_from")) {
        modbus.write_from = read_networks(*from);
    }
    if (const Node* from = node.find("allow_from")) {
        modbus.allow_from = read_networks(*from);
        if (modbus.allow_from.empty()) {
            from->fail("an empty \"allow_from\" would let nobody connect; leave it out to let everybody");
        }
    }
    if (const Node* order = node.find("word_order")) {
        modbus.word_order = order->choice<WordOrder>();
    }
    if (const Node* stale = node.find("stale")) {
        modbus.stale = stale->choice<StalePolicy>();
    }
    if (const Node* expiry = node.find("write_expiry")) {
        modbus.write_expiry = expiry->duration(10ms, 60s);
    }
    return modbus;
}

Endpoint read_http(const Node& node) {
    node.allow_keys({"listen"});
    return node.find("listen") ? read_listen(node.at("listen"), 8080) : Endpoint{"127.0.0.1", 8080};
}

} // namespace fg::sections
