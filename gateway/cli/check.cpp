#include "cli/commands.hpp"
#include "commissioning/review.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"
#include "web/tls.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

Json describe_rules(const DeviceSettings& device) {
    Json allow = Json::object();
    for (const auto& [id, rule] : device.writes.value_or(WriteSettings{}).allow) {
        Json& entry = allow[device.profile->points[id].name];
        if (rule.min) {
            entry["min"] = json_of(*rule.min);
        }
        if (rule.max) {
            entry["max"] = json_of(*rule.max);
        }
        set_unless_empty(entry, "unit", rule.unit.value_or(""));
        entry["via"] = Json::array();
        for (const auto& [via, name] : names_of(Via{})) {
            if (rule.admits(via)) {
                entry["via"].push_back(name);
            }
        }
    }
    return allow;
}

Json summary_of(const Settings& settings) {

    Json summary{{"name", settings.name}, {"buses", Json::array()}};
    for (const LineSettings& line : settings.lines) {
        Json devices = Json::array();
        for (const DeviceSettings& device : line.devices) {
            devices.push_back({{"name", device.name},
                               {"label", device.label},
                               {"profile", device.profile->name},
                               {"address", device.address},
                               {"unit_id", device.unit_id},
                               {"allow", describe_rules(device)}});
        }
        summary["buses"].push_back({{"name", line.name},
                                    {"port", line.port},
                                    {"baud", line.baud},
                                    {"parity", to_string(line.parity)},
                                    {"stop_bits", line.stop_bits},
                                    {"poll_interval", duration_text(line.poll_interval)},
                                    {"devices", devices}});
    }
    summary["furnaces"] = Json::array();
    for (const FurnaceSettings& furnace : settings.furnaces) {
        summary["furnaces"].push_back({{"name", furnace.name},
                                       {"label", furnace.label},
                                       {"devices", furnace.devices},
                                       {"alarms", furnace.alarms.size()}});
    }
    summary["modbus_tcp"] = settings.modbus_tcp ? Json(to_string(settings.modbus_tcp->listen)) : Json();
    summary["units"] = Json::array();
    for (const PlantUnit& unit : settings.modbus_tcp.value_or(ModbusTcpSettings{}).units) {
        summary["units"].push_back(
            {{"name", unit.name}, {"unit_id", unit.unit_id}, {"points", unit.points.size()}});
    }
    summary["mqtt"] = settings.brokers.empty() ? Json() : Json(to_string(settings.brokers.front().route.broker));
    summary["brokers"] = Json::array();
    for (const MqttSettings& broker : settings.brokers) {
        summary["brokers"].push_back(
            {{"name", broker.name}, {"url", broker.route.url()}, {"commands", broker.commands}});
        if (broker.sparkplug) {
            summary["brokers"].back()["sparkplug"] = broker.sparkplug->group + "/" + broker.sparkplug->node;
        }
    }
    summary["http"] = settings.http ? Json(to_string(settings.http->listen)) : Json();
    const HttpSettings http = settings.http.value_or(HttpSettings{});
    summary["http_access"] = {
        {"tls", web::load_tls(http) != nullptr}, {"users", http.users.size()}, {"hosts", http.hosts}};
    summary["warnings"] = review(settings);
    return summary;
}

std::string text_of(const Json& json) {
    return json.is_null() ? "off" : to_string(value_of(json));
}

std::string brokers_in_words(const Json& summary) {
    std::vector<std::string> named;
    for (const Json& broker : summary["brokers"]) {
        if (broker["name"] != MqttSettings::usual_name || summary["brokers"].size() > 1 ||
            broker.contains("sparkplug")) {
            named.push_back(fmt::format(
                "{} at {}{}", text_of(broker["name"]), text_of(broker["url"]),
                broker.contains("sparkplug") ? " as the Sparkplug node " + text_of(broker["sparkplug"]) : ""));
        }
    }
    return named.empty() ? text_of(summary["mqtt"]) : join(named, ", ");
}

std::string access_in_words(const Json& access) {
    std::string words = access["tls"] == true ? ", with TLS" : "";
    if (access["users"] > 0) {
        words += fmt::format(", a login for {} user{}", text_of(access["users"]), access["users"] == 1 ? "" : "s");
    }
    if (!access["hosts"].empty()) {
        words += ", only as " + join(access["hosts"].get<std::vector<std::string>>(), " or ");
    }
    return words;
}

void print(const Json& summary) {
    for (const Json& line : summary["buses"]) {
        const std::string port = text_of(line["port"]);
        const std::string framing =
            fmt::format(" at {} baud, parity {}", text_of(line["baud"]), text_of(line["parity"]));
        fmt::print("{}: {}{}, polled every {}\n", text_of(line["name"]), port,
                   lower(port).starts_with(modbus_tcp_scheme) ? "" : framing, text_of(line["poll_interval"]));
        for (const Json& device : line["devices"]) {
            std::vector<std::string> allowed;
            for (const auto& entry : device["allow"].items()) {
                allowed.push_back(entry.key());
            }
            const std::string label = text_of(device["label"]);
            fmt::print("  {}{}: {} at address {}, unit id {}, {}\n", text_of(device["name"]),
                       label.empty() ? "" : " (" + label + ")", text_of(device["profile"]),
                       text_of(device["address"]), text_of(device["unit_id"]),
                       allowed.empty() ? "nothing writable" : "writable: " + join(allowed, ", "));
        }
    }
    for (const Json& furnace : summary["furnaces"]) {
        fmt::print("Furnace {}: {}; alarms of its own: {}\n", text_of(furnace["name"]),
                   join(furnace["devices"].get<std::vector<std::string>>(), ", "), text_of(furnace["alarms"]));
    }
    fmt::print("Modbus TCP: {}\n", text_of(summary["modbus_tcp"]));
    for (const Json& unit : summary["units"]) {
        fmt::print("  {}: unit id {}, {} points\n", text_of(unit["name"]), text_of(unit["unit_id"]),
                   text_of(unit["points"]));
    }
    fmt::print("MQTT: {}\nHTTP: {}{}\n", brokers_in_words(summary), text_of(summary["http"]),
               access_in_words(summary["http_access"]));
    for (const Json& warning : summary["warnings"]) {
        fmt::print("Warning: {}\n", text_of(warning));
    }
    fmt::print("The configuration is valid.\n");
}

} // namespace

Exit check(const Options& options) {
    if (options.live) {
        return check_live(options);
    }
    const Json summary = summary_of(load_settings(options.config));
    if (options.json) {
        fmt::print("{}\n", dump(summary));
    } else {
        print(summary);
    }
    return Exit::done;
}

} // namespace fg::cli
