#include "model/description.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <arpa/inet.h>
#include <fmt/core.h>

namespace fg {
namespace {

/// The part of a description below one path.
class Section {
public:
    Section(Description& whole, std::string path) : whole_(whole), path_(std::move(path)) {}

    [[nodiscard]] Section below(const std::string& key) const { return {whole_, path_ + key + "."}; }

    void add(const std::string& key, const std::string& text) const {
        if (!text.empty()) {
            whole_.shown[path_ + key] = text;
        }
    }
    template <NamedEnum Enum>
    void add(const std::string& key, Enum value) const {
        add(key, std::string(to_string(value)));
    }
    void add(const std::string& key, Duration time) const { add(key, duration_text(time)); }
    void add_switch(const std::string& key, bool on) const { add(key, on ? "true" : "false"); }
    void add_secret(const std::string& key, const std::string& secret) const {
        if (!secret.empty()) {
            add(key, "set");
            whole_.secrets[path_ + key] = secret;
        }
    }

private:
    Description& whole_;
    std::string path_;
};

std::string text_of(const WriteRule& rule) {
    std::vector<std::string> parts{"allowed"};
    if (rule.min) {
        parts.push_back(fmt::format("min {}", *rule.min));
    }
    if (rule.max) {
        parts.push_back(fmt::format("max {}", *rule.max));
    }
    if (rule.unit) {
        parts.push_back("unit " + *rule.unit);
    }
    if (rule.off && (rule.min || rule.max)) {
        parts.emplace_back("off too");
    }
    for (const Via way : rule.via.value_or(std::vector<Via>{})) {
        parts.push_back(fmt::format("via {}", to_string(way)));
    }
    return join(parts, ", ");
}

std::string text_of(const std::vector<Network>& networks, const std::string& if_none) {
    constexpr int mapped_prefix = 96;
    constexpr Network ipv4{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF}, mapped_prefix};
    std::vector<std::string> parts;
    for (const Network& network : networks) {
        const int skipped = network.prefix >= mapped_prefix && ipv4.contains(network.address) ? mapped_prefix : 0;
        std::array<char, INET6_ADDRSTRLEN> text{};
        ::inet_ntop(skipped > 0 ? AF_INET : AF_INET6, network.address.data() + skipped / 8, text.data(),
                    text.size());
        parts.push_back(fmt::format("{}/{}", text.data(), network.prefix - skipped));
    }
    return parts.empty() ? if_none : join(parts, ", ");
}

void describe_writes(const Section& section, const WriteSettings& writes, const Profile& profile) {
    const auto text_of_key = [](std::optional<Word> key) { return key ? std::to_string(*key) : ""; };
    section.add("remote", writes.remote);
    section.add("lease", writes.lease);
    section.add("permit", writes.permit ? profile.points[*writes.permit].name : "");
    section.add_secret("key", text_of_key(writes.key));
    section.add_secret("configuration_key", text_of_key(writes.configuration_key));
    section.add_switch("maintenance", writes.maintenance);
    section.add("accept_handshake", writes.accepts_handshake ? "true" : "");
    for (const auto& [point, rule] : writes.allow) {
        section.below("allow").add(profile.points[point].name, text_of(rule));
    }
}

void describe_device(const Section& devices, const DeviceSettings& device, const LineSettings& line) {
    const Profile& profile = *device.profile;
    devices.add(device.name, fmt::format("{}{} at address {} of {}, unit_id {}", profile.name,
                                         profile.checksum.empty() ? "" : " (checksum " + profile.checksum + ")",
                                         device.address, line.name, device.unit_id));
    // Only what differs from the default, so that a new device is a few rows.
    const Section section = devices.below(device.name);
    const DeviceSettings usual;
    section.add("label", device.label);
    section.add("served_as", device.is_served_as_jbus ? "jbus" : "");
    for (const auto& [point, unit] : device.expected_units) {
        section.below("expect_units").add(profile.points[point].name, unit);
    }
    if (device.settling_time != usual.settling_time) {
        section.add("settling_time", device.settling_time);
    }
    if (device.pause != usual.pause) {
        section.add("pause", device.pause);
    }
    if (device.probe_warning != usual.probe_warning || device.probe_alarm != usual.probe_alarm) {
        section.add("probe_resistance",
                    fmt::format("warning {}, alarm {}", device.probe_warning, device.probe_alarm));
    }
    if (device.writes) {
        describe_writes(section.below("writes"), *device.writes, profile);
    }
}

void describe_line(const Section& section, const LineSettings& line) {
    section.add("port", line.port);
    section.add("baud", std::to_string(line.baud));
    section.add("parity", line.parity);
    section.add("stop_bits", std::to_string(line.stop_bits));
    section.add_switch("rs485", line.kernel_rs485);
    section.add("rts", line.rts);
    section.add("poll_interval", line.poll_interval);
    section.add("timeout", line.timeout);
}

std::string text_of(const AlarmRule& rule, const Settings& settings) {
    std::vector<std::string> parts{settings.name_of(rule.point)};
    if (rule.has_limits()) {
        parts.push_back(settings.breach_in_words(rule, ""));
    }
    if (rule.hysteresis > 0) {
        parts.push_back(fmt::format("hysteresis {}", rule.hysteresis));
    }
    if (rule.delay > 0s) {
        parts.push_back("delay " + duration_text(rule.delay));
    }
    if (rule.level) {
        parts.push_back(fmt::format("level {}", to_string(*rule.level)));
    }
    return join(parts, ", ");
}

void describe_furnace(const Section& furnaces, const FurnaceSettings& furnace, const Settings& settings) {
    furnaces.add(furnace.name, join(furnace.devices, ", "));
    const Section section = furnaces.below(furnace.name);
    std::vector<std::string> ways;
    ways.reserve(furnace.loads_via.size());
    for (const Via way : furnace.loads_via) {
        ways.emplace_back(to_string(way));
    }
    section.add("label", furnace.label);
    section.add("loads.via", join(ways, ", "));
    section.add("loads.while", furnace.load_input ? settings.name_of(*furnace.load_input) : "");
    for (const AlarmRule& rule : furnace.alarms) {
        section.below("alarms").add(rule.name, text_of(rule, settings));
        section.below("alarms").below(rule.name).add("label", rule.label);
    }
}

void describe_modbus_tcp(const Section& section, const Settings& settings) {
    const ModbusTcpSettings& modbus = *settings.modbus_tcp;
    for (const PlantUnit& unit : modbus.units) {
        std::vector<std::string> names;
        names.reserve(unit.points.size());
        for (const UnitPoint& point : unit.points) {
            names.push_back(settings.name_of(point));
        }
        section.below("units").add(std::to_string(unit.unit_id), join(names, ", "));
    }
    section.add("listen", to_string(modbus.listen));
    section.add("write_from", text_of(modbus.write_from, "nobody"));
    section.add("allow_from", text_of(modbus.allow_from, "everybody"));
    section.add("word_order", modbus.word_order);
    section.add("stale", modbus.stale);
    section.add("write_expiry", modbus.write_expiry);
}

void describe_route(const Section& section, const Route& route) {
    section.add("url", route.url());
    if (const std::size_t query = route.websocket_path.find('?'); query != std::string::npos) {
        section.add_secret("url_query", route.websocket_path.substr(query));
    }
    section.add("ca_file", route.ca_file);
    section.add("cert_file", route.cert_file);
    section.add("key_file", route.key_file);
    section.add("alpn", join(route.alpn, ", "));
    section.add("proxy", route.proxy ? to_string(*route.proxy) : "");
    section.add_secret("proxy_login", route.proxy_login);
}

/// Only what differs from the usual, so that an upgrade is no change of the configuration.
void describe_thinning(const Section& section, const MqttSettings& mqtt) {
    const MqttSettings usual;
    section.add("retain", mqtt.limits.retain ? "" : "false");
    section.add("max_qos", mqtt.limits.max_qos == 0 ? "0" : "");
    if (mqtt.limits.max_packet_size != usual.limits.max_packet_size) {
        section.add("max_packet_size", fmt::format("{}B", mqtt.limits.max_packet_size));
    }
    section.add("max_rate", mqtt.max_rate ? fmt::format("{}", *mqtt.max_rate) : "");
    section.add("points", mqtt.points.kind == PointChoice::Kind::main
                              ? "main"
                              : join({mqtt.points.listed.begin(), mqtt.points.listed.end()}, ", "));
    if (mqtt.publish != usual.publish) {
        std::vector<std::string> kinds{"status"};
        for (const Published kind : mqtt.publish) {
            kinds.emplace_back(to_string(kind));
        }
        section.add("publish", join(kinds, ", "));
    }
    section.add("batch", mqtt.batch > 0s ? duration_text(mqtt.batch) : "");
}

void describe_sparkplug(const Section& section, const SparkplugSettings& sparkplug) {
    section.add("group", sparkplug.group);
    section.add("node", sparkplug.node);
    section.add("primary_host", sparkplug.primary_host);
    section.add("quality_codes", sparkplug.quality_codes);
    section.add("replay_window", sparkplug.replay_window);
}

void describe_mqtt(const Section& section, const MqttSettings& mqtt) {
    describe_route(section, mqtt.route);
    describe_thinning(section, mqtt);
    section.add("protocol", mqtt.protocol);
    section.add_switch("commands", mqtt.commands);
    section.add("username", mqtt.username);
    section.add_secret("password", mqtt.password);
    section.add("client_id", mqtt.client_id);
    section.add("topic_prefix", mqtt.topic_prefix);
    section.add("keep_alive", mqtt.keep_alive);
    section.add("min_interval", mqtt.min_interval);
    if (mqtt.sparkplug) {
        describe_sparkplug(section.below("sparkplug"), *mqtt.sparkplug);
    }
    for (const auto& [point, width] : mqtt.deadband) {
        section.below("deadband").add(point, fmt::format("{}", width));
    }
}

void describe_http(const Section& section, const HttpSettings& http) {
    section.add("listen", to_string(http.listen));
    section.add("cert_file", http.cert_file);
    section.add("hosts", join(http.hosts, ", "));
    for (const auto& [name, hash] : http.users) {
        section.below("users").add_secret(name, hash);
    }
}

std::optional<std::string> text_at(const std::map<std::string, std::string>& texts, const std::string& path) {
    const auto found = texts.find(path);
    return found == texts.end() ? std::nullopt : std::optional(found->second);
}

} // namespace

Description describe(const Settings& settings) {
    Description whole;
    const Section top(whole, "");
    top.add("name", settings.name);
    top.add("state_dir", settings.state_dir);
    for (const LineSettings& line : settings.lines) {
        describe_line(top.below("buses").below(line.name), line);
        for (const DeviceSettings& device : line.devices) {
            describe_device(top.below("devices"), device, line);
        }
    }
    for (const FurnaceSettings& furnace : settings.furnaces) {
        describe_furnace(top.below("furnaces"), furnace, settings);
    }
    if (settings.modbus_tcp) {
        describe_modbus_tcp(top.below("modbus_tcp"), settings);
    }
    for (const MqttSettings& broker : settings.brokers) {
        describe_mqtt(broker.is_named() ? top.below("mqtt").below(broker.name) : top.below("mqtt"), broker);
    }
    if (settings.http) {
        describe_http(top.below("http"), *settings.http);
    }
    top.add("journal.sample_interval", settings.journal.sample_interval);
    top.add("journal.max_size", fmt::format("{}B", settings.journal.max_size));
    return whole;
}

std::optional<Description> description_in(const std::string& note) {
    const Json json = Json::parse(note, nullptr, false);
    if (!json.is_object()) {
        return std::nullopt;
    }
    Description description;
    for (const auto& entry : json.items()) {
        description.shown[entry.key()] = to_string(value_of(entry.value()));
    }
    return description;
}

std::vector<Difference> differences(const Description& before, const Description& after) {
    auto paths = before.shown;
    paths.insert(after.shown.begin(), after.shown.end());
    std::vector<Difference> found;
    for (const auto& [path, text] : paths) {
        const Difference difference{path, text_at(before.shown, path), text_at(after.shown, path)};
        const auto old_secret = text_at(before.secrets, path);
        if (difference.before != difference.after) {
            found.push_back(difference);
        } else if (old_secret && old_secret != text_at(after.secrets, path)) {
            found.push_back({path, text, "set anew"});
        }
    }
    return found;
}

} // namespace fg
