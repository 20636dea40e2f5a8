#include "config/sections.hpp"

#include <algorithm>
#include <arpa/inet.h>
#include <cmath>
#include <fmt/core.h>
#include <unistd.h>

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

void read_url(const Node& node, MqttSettings& mqtt) {
    std::string_view url = node.text();
    const std::size_t scheme_end = url.find("://");
    const std::string scheme = lower(url.substr(0, scheme_end));
    if (scheme_end == std::string_view::npos || (scheme != "mqtt" && scheme != "mqtts")) {
        node.fail("\"url\" must start with mqtt:// or mqtts://");
    }
    if (url.find('@') != std::string_view::npos) {
        node.fail(R"("url" cannot hold a login; use "username" and "password_file")");
    }
    mqtt.tls = scheme == "mqtts";
    url.remove_prefix(scheme_end + 3);
    mqtt.broker =
        read_endpoint(node, url.ends_with('/') ? url.substr(0, url.size() - 1) : url, mqtt.tls ? 8883 : 1883);
}

std::string read_tls_file(const Node& section, std::string_view key, bool tls) {
    const Node* node = section.find(key);
    if (!node) {
        return "";
    }
    if (!tls) {
        node->fail(fmt::format("\"{}\" needs an mqtts:// url; mqtt:// is not encrypted", key));
    }
    std::string path = secret_path(*node);
    if (::access(path.c_str(), R_OK) != 0) {
        node->fail(fmt::format("{} cannot be read: {}", path, error_text(errno)));
    }
    return path;
}

void read_credentials(const Node& node, MqttSettings& mqtt) {
    mqtt.ca_file = read_tls_file(node, "ca_file", mqtt.tls);
    mqtt.cert_file = read_tls_file(node, "cert_file", mqtt.tls);
    mqtt.key_file = read_tls_file(node, "key_file", mqtt.tls);
    if (mqtt.cert_file.empty() && !mqtt.key_file.empty()) {
        node.at("key_file").fail(R"("key_file" needs "cert_file")");
    }
    if (const Node* name = node.find("username")) {
        mqtt.username = name->text();
    }
    if (const Node* file = node.find("password_file")) {
        if (mqtt.username.empty()) {
            file->fail(R"("password_file" needs "username")");
        }
        mqtt.password = read_secret_file(*file);
    }
}

std::string read_prefix(const Node& node) {
    std::string prefix = node.text();
    prefix.erase(prefix.find_last_not_of('/') + 1);
    if (prefix.empty() || prefix.size() > 256 || prefix.find_first_of("+#") != std::string::npos) {
        node.fail(R"("topic_prefix" must be a topic of up to 256 characters, without "+" or "#")");
    }
    return prefix;
}

void read_deadbands(const Node& node, const Settings& settings, MqttSettings& mqtt) {
    std::vector<std::string> names;
    for (const DeviceSettings* device : settings.devices()) {
        for (const Point& point : device->profile->points) {
            if (point.has_value() && !point.is_bit() && point.choices.empty()) {
                names.push_back(point.name);
            }
        }
    }
    for (const Node& entry : node.entries()) {
        if (std::ranges::count(names, entry.key) == 0) {
            entry.fail(
                fmt::format("no device has a number called \"{}\"{}", entry.key, suggestion(entry.key, names)));
        }
        if (entry.number() < 0) {
            entry.fail("a deadband cannot be negative");
        }
        mqtt.deadband[entry.key] = entry.number();
    }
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

MqttSettings read_mqtt(const Node& node, const Settings& settings) {
    node.allow_keys({"url", "protocol", "commands", "ca_file", "cert_file", "key_file", "username", "password_file",
                     "client_id", "topic_prefix", "keep_alive", "deadband", "min_interval"});
    MqttSettings mqtt;
    read_url(node.at("url"), mqtt);
    read_credentials(node, mqtt);
    mqtt.client_id = node.find("client_id") ? node.at("client_id").text() : "furnace-gateway-" + settings.name;
    mqtt.topic_prefix =
        node.find("topic_prefix") ? read_prefix(node.at("topic_prefix")) : "furnace/" + settings.name;
    if (const Node* protocol = node.find("protocol"); protocol && protocol->text() != "5.0") {
        mqtt.protocol = protocol->choice<MqttProtocol>();
    }
    if (const Node* commands = node.find("commands")) {
        mqtt.commands = commands->boolean();
    }
    if (const Node* time = node.find("keep_alive")) {
        mqtt.keep_alive = time->duration(1s, 1h);
    }
    if (const Node* time = node.find("min_interval")) {
        mqtt.min_interval = time->duration(0s, 60s);
    }
    if (const Node* deadbands = node.find("deadband")) {
        read_deadbands(*deadbands, settings, mqtt);
    }
    return mqtt;
}

Endpoint read_http(const Node& node) {
    node.allow_keys({"listen"});
    return node.find("listen") ? read_listen(node.at("listen"), 8080) : Endpoint{"127.0.0.1", 8080};
}

} // namespace fg::sections
