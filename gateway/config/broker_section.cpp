// The brokers, and what each is sent.
#include "config/sections.hpp"

#include <fmt/core.h>
#include <functional>

namespace fg::sections {
namespace {

/// MQTT gives a text's length in two bytes.
constexpr std::size_t longest_mqtt_text = 65535;
/// The gateway's own status must fit, under the longest prefix.
constexpr std::uint64_t smallest_packet_size = 512;
constexpr double highest_rate = 100'000;

std::string within_mqtt_length(const Node& node, std::string text) {
    if (text.size() > longest_mqtt_text) {
        node.fail(
            fmt::format("\"{}\" gives more than the {} bytes that MQTT can carry", node.key, longest_mqtt_text));
    }
    return text;
}

std::string read_prefix(const Node& node) {
    std::string prefix = node.text();
    prefix.erase(prefix.find_last_not_of('/') + 1);
    if (prefix.empty() || prefix.size() > 256 || prefix.find_first_of("+#") != std::string::npos) {
        node.fail(R"("topic_prefix" must be a topic of up to 256 characters, without "+" or "#")");
    }
    return prefix;
}

void read_session(const Node& node, const Settings& settings, MqttSettings& mqtt) {
    if (const Node* name = node.find("username")) {
        mqtt.username = within_mqtt_length(*name, name->text());
    }
    if (const Node* file = node.find("password_file")) {
        if (mqtt.username.empty()) {
            file->fail(R"("password_file" needs "username")");
        }
        mqtt.password = within_mqtt_length(*file, read_secret_file(*file));
    }
    const Node* id = node.find("client_id");
    mqtt.client_id = id ? within_mqtt_length(*id, id->text()) : "furnace-gateway-" + settings.name;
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
}

void read_broker_limits(const Node& node, MqttSettings& mqtt) {
    if (const Node* retain = node.find("retain")) {
        mqtt.limits.retain = retain->boolean();
    }
    if (const Node* qos = node.find("max_qos")) {
        mqtt.limits.max_qos = qos->integer(0, 1);
    }
    if (const Node* size = node.find("max_packet_size")) {
        const std::uint64_t bytes = parse_size(size->text()).value_or(0);
        if (bytes < smallest_packet_size || bytes > BrokerLimits::any_size) {
            size->fail(fmt::format(
                R"("max_packet_size" must be from 512B to 268MB with its unit, such as 128kB, not "{}")",
                size->text()));
        }
        mqtt.limits.max_packet_size = bytes;
    }
    if (const Node* rate = node.find("max_rate")) {
        mqtt.max_rate = rate->number();
        if (*mqtt.max_rate < 1 || *mqtt.max_rate > highest_rate) {
            rate->fail(R"("max_rate" must be from 1 to 100000 publications a second)");
        }
    }
}

/// Fails unless the text is POINT or DEVICE/POINT, of a point that fits. `what` is such a point, in words.
void require_point(const Node& node, const std::string& text, const Settings& settings, std::string_view what,
                   bool (*fits)(const Point&)) {
    const std::size_t slash = text.find('/');
    const std::string name = slash == std::string::npos ? text : text.substr(slash + 1);
    std::vector<const DeviceSettings*> devices = settings.devices();
    std::string owner = "no device has a";
    if (slash != std::string::npos) {
        const std::string device = text.substr(0, slash);
        devices = {settings.find_device(device)};
        if (!devices.front()) {
            node.fail(
                fmt::format("there is no device \"{}\"{}", device, suggestion(device, settings.device_names())));
        }
        owner = device + " has no";
    }
    std::vector<std::string> names;
    for (const DeviceSettings* device : devices) {
        for (const Point& point : device->profile->points) {
            if (fits(point)) {
                names.push_back(point.name);
            }
        }
    }
    if (std::ranges::count(names, name) == 0) {
        node.fail(fmt::format("{} {} called \"{}\"{}", owner, what, name, suggestion(name, names)));
    }
}

PointChoice read_point_choice(const Node& node, const Settings& settings, const MqttSettings& mqtt) {
    if (node.kind != Node::Kind::list) {
        const std::string word = node.kind == Node::Kind::scalar ? lower(node.text()) : "";
        if (word != "all" && word != "main") {
            node.fail(R"("points" must be all, main, or a list in brackets of POINT or DEVICE/POINT)");
        }
        return {word == "all" ? PointChoice::Kind::all : PointChoice::Kind::main, {}};
    }
    if (node.items().empty()) {
        node.fail(R"(an empty "points" would send no value; use "publish: [events]" for that)");
    }
    PointChoice choice{PointChoice::Kind::listed, {}};
    for (const Node& item : node.items()) {
        if (mqtt.sparkplug) {
            require_point(item, item.text(), settings, "value or command",
                          [](const Point& point) { return point.has_value() || point.access == Access::command; });
        } else {
            require_point(item, item.text(), settings, "value",
                          [](const Point& point) { return point.has_value(); });
        }
        if (!mqtt.publish.contains(Published::points)) {
            require_point(item, item.text(), settings, R"(live value (telemetry holds no other; see "publish"))",
                          [](const Point& point) { return point.poll_class == PollClass::live; });
        }
        choice.listed.insert(item.text());
    }
    return choice;
}

/// Whether the broker gets a point that fits. Any point may be a main one.
bool gets_any(const MqttSettings& mqtt, const Settings& settings,
              const std::function<bool(const DeviceSettings&, const Point&)>& fits) {
    return std::ranges::any_of(settings.devices(), [&](const DeviceSettings* device) {
        return std::ranges::any_of(device->profile->points, [&](const Point& point) {
            return fits(*device, point) && mqtt.points.includes(device->name, point.name, true);
        });
    });
}

void read_deadbands(const Node& node, const Settings& settings, MqttSettings& mqtt) {
    for (const Node& entry : node.entries()) {
        require_point(entry, entry.key, settings, "number", [](const Point& point) {
            return point.has_value() && !point.is_bit() && point.choices.empty();
        });
        if (!gets_any(mqtt, settings, [&](const DeviceSettings& device, const Point& point) {
                return entry.key == point.name || entry.key == device.name + "/" + point.name;
            })) {
            entry.fail(fmt::format(R"(this deadband is for {}, which "points" leaves out)", entry.key));
        }
        if (entry.number() < 0) {
            entry.fail("a deadband cannot be negative");
        }
        mqtt.deadband[entry.key] = entry.number();
    }
}

void require_published(const Node& node, const MqttSettings& mqtt, Published kind) {
    if (!mqtt.publish.contains(kind)) {
        node.fail(fmt::format(R"("{}" acts only on {}, which "publish" leaves out)", node.key, to_string(kind)));
    }
}

void read_thinning(const Node& node, const Settings& settings, MqttSettings& mqtt) {
    if (const Node* publish = node.find("publish")) {
        if (publish->kind == Node::Kind::empty) {
            publish->fail(R"("publish" has no value; list some of points, telemetry and events)");
        }
        mqtt.publish.clear();
        for (const Node& item : publish->one_or_more()) {
            mqtt.publish.insert(item.choice<Published>());
        }
        if (mqtt.sparkplug && !mqtt.publish.contains(Published::points)) {
            publish->fail(R"(with "sparkplug", "publish" must have points: a host takes no history without them)");
        }
    }
    if (const Node* points = node.find("points")) {
        if (!mqtt.publish.contains(Published::points) && !mqtt.publish.contains(Published::telemetry)) {
            points->fail(R"("points" acts only on points and telemetry, which "publish" leaves out)");
        }
        mqtt.points = read_point_choice(*points, settings, mqtt);
    }
    if (const Node* batch = node.find("batch")) {
        require_published(*batch, mqtt, Published::telemetry);
        if (!gets_any(mqtt, settings, [](const DeviceSettings& /*device*/, const Point& point) {
                return point.poll_class == PollClass::live;
            })) {
            batch->fail(R"("batch" acts only on live values, and the broker gets none)");
        }
        mqtt.batch = batch->duration(10ms, 1h);
        if (mqtt.batch < settings.journal.sample_interval) {
            batch->fail(fmt::format(R"("batch" cannot be shorter than the journal's "sample_interval" of {})",
                                    duration_text(settings.journal.sample_interval)));
        }
    }
    if (const Node* time = node.find("min_interval")) {
        require_published(*time, mqtt, Published::points);
        mqtt.min_interval = time->duration(0s, 60s);
    }
    if (const Node* deadbands = node.find("deadband")) {
        require_published(*deadbands, mqtt, Published::points);
        read_deadbands(*deadbands, settings, mqtt);
    }
}

MqttSettings read_broker(const Node& node, const Settings& settings) {
    node.allow_keys({"name",       "url",
                     "protocol",   "commands",
                     "ca_file",    "cert_file",
                     "key_file",   "alpn",
                     "proxy",      "proxy_login_file",
                     "username",   "password_file",
                     "client_id",  "topic_prefix",
                     "keep_alive", "retain",
                     "max_qos",    "max_packet_size",
                     "max_rate",   "points",
                     "publish",    "batch",
                     "deadband",   "min_interval",
                     "sparkplug"});
    MqttSettings mqtt;
    if (const Node* name = node.find("name")) {
        mqtt.name = read_name(*name);
    }
    mqtt.route = read_route(node);
    read_session(node, settings, mqtt);
    if (node.find("sparkplug")) {
        mqtt.sparkplug = read_sparkplug(node, settings, mqtt.keep_alive);
        mqtt.topic_prefix.clear();
    }
    read_broker_limits(node, mqtt);
    read_thinning(node, settings, mqtt);
    return mqtt;
}

void refuse_clash(const Node& node, const MqttSettings& broker, const MqttSettings& earlier) {
    if (broker.name == earlier.name) {
        node.at("name").fail(fmt::format("two brokers are called \"{}\"", broker.name));
    }
    if (broker.route.broker != earlier.route.broker || broker.route.proxy != earlier.route.proxy) {
        return;
    }
    if (broker.client_id == earlier.client_id) {
        node.fail(
            fmt::format(R"("{}" has the address and the "client_id" of "{}", so each would cut the other off)",
                        broker.name, earlier.name));
    }
    if (broker.destination() != earlier.destination()) {
        return;
    }
    if (broker.sparkplug) {
        node.fail(
            fmt::format(R"("{}" has the address, the "group" and the "node" of "{}", so a host would mix them up)",
                        broker.name, earlier.name));
    }
    if (broker.commands && earlier.commands) {
        node.fail(fmt::format(R"("{}" has the address and the "topic_prefix" of "{}", so commands would run twice)",
                              broker.name, earlier.name));
    }
}

} // namespace

std::vector<MqttSettings> read_brokers(const Node& node, const Settings& settings) {
    if (node.kind != Node::Kind::list) {
        return {read_broker(node, settings)};
    }
    if (node.items().empty() || node.items().size() > most_brokers) {
        node.fail(fmt::format("\"mqtt\" takes 1 to {} brokers, not {}", most_brokers, node.items().size()));
    }
    std::vector<MqttSettings> brokers;
    for (const Node& item : node.items()) {
        MqttSettings broker = read_broker(item, settings);
        if (node.items().size() > 1 && !item.find("name")) {
            item.fail(R"(each of several brokers needs a "name")");
        }
        for (const MqttSettings& earlier : brokers) {
            refuse_clash(item, broker, earlier);
        }
        brokers.push_back(std::move(broker));
    }
    return brokers;
}

} // namespace fg::sections
