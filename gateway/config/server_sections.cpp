#include "config/profile_reader.hpp"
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

UnitPoint read_unit_point(const Node& node, const Settings& settings) {
    if (const auto names = split(node.text(), '/'); names.size() == 2 && settings.find_furnace(names[0])) {
        const auto kind = from_name<FurnacePoint::Kind>(names[1]);
        if (!kind) {
            node.fail(fmt::format(R"(a furnace has the points load and alarms, and no "{}")", names[1]));
        }
        return FurnacePoint{names[0], *kind};
    }
    const PlantPoint place = read_plant_point(node, settings);
    const Point& point = settings.point(place);
    if (point.is_text() || (!point.has_value() && point.access != Access::command)) {
        node.fail(fmt::format("{} has no number, so it cannot be served as a float", node.text()));
    }
    return place;
}

PlantUnit read_plant_unit(const Node& node, const Settings& settings, const std::vector<PlantUnit>& earlier) {
    constexpr std::size_t most_points = 1000;
    node.allow_keys({"unit_id", "name", "points"});
    PlantUnit unit{static_cast<std::uint8_t>(node.at("unit_id").integer(0, 255))};
    unit.name = node.find("name") ? read_name(node.at("name")) : fmt::format("unit_{}", unit.unit_id);
    const auto refuse_a_clash = [&](const auto& other) {
        if (other.unit_id == unit.unit_id) {
            node.at("unit_id").fail(fmt::format("unit id {} is that of {} already", unit.unit_id, other.name));
        }
        if (other.name == unit.name) {
            node.fail(fmt::format(R"(the name "{}" is in use; give this unit another "name")", unit.name));
        }
    };
    std::ranges::for_each(earlier, refuse_a_clash);
    for (const DeviceSettings* device : settings.devices()) {
        refuse_a_clash(*device);
    }
    const Node& points = node.at("points");
    if (points.one_or_more().empty() || points.children.size() > most_points) {
        points.fail(fmt::format("a unit takes from 1 to {} points", most_points));
    }
    for (const Node& item : points.one_or_more()) {
        const UnitPoint point = read_unit_point(item, settings);
        if (std::ranges::count(unit.points, point) > 0) {
            item.fail(fmt::format("{} is in this unit twice", item.text()));
        }
        unit.points.push_back(point);
    }
    return unit;
}

} // namespace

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

ModbusTcpSettings read_modbus_tcp(const Node& node, const Settings& settings) {
    node.allow_keys({"listen", "write_from", "allow_from", "word_order", "stale", "write_expiry", "units"});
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
    if (const Node* units = node.find("units")) {
        for (const Node& unit : units->items()) {
            modbus.units.push_back(read_plant_unit(unit, settings, modbus.units));
        }
    }
    return modbus;
}

} // namespace fg::sections
