#include "commissioning/review.hpp"

#include "instruments/driver.hpp"
#include "writes/policy.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace fg {
namespace {

void review_writes(const DeviceSettings& device, std::vector<std::string>& warnings) {
    for (const auto& [id, rule] : device.writes->allow) {
        const Point& point = device.profile->points[id];
        if ((rule.min || rule.max) && !rule.unit && point.units().size() > 1) {
            warnings.push_back(
                fmt::format("{}: the limits of {} have no \"unit\", so they would still apply if the "
                            "instrument were set to another",
                            device.name, point.name));
        }
        if (const auto expected = device.expected_units.find(id);
            rule.unit && expected != device.expected_units.end() && expected->second != *rule.unit) {
            warnings.push_back(fmt::format("{}: {} can never be written: it is expected in {}, and allowed in {}",
                                           device.name, point.name, expected->second, *rule.unit));
        }
        if (rule.admits(Via::modbus_tcp) && is_handshake(device, Via::modbus_tcp, {point.name, Value()})) {
            warnings.push_back(fmt::format(R"({}: with "accept_handshake", SCADA's writes of {} do nothing)",
                                           device.name, point.name));
        }
        if (const std::string warning = device.profile->driver->warning_against_allowing(point); !warning.empty()) {
            warnings.push_back(device.name + ": " + warning);
        }
    }
    if (device.address == 0) {
        warnings.push_back(device.name + ": behind a converter, a write to address 0 would reach every instrument");
    }
    const auto remote = device.profile->driver->access_control(*device.profile).remote;
    if (device.writes->remote == RemotePolicy::manual && !device.writes->allow.contains(remote->point)) {
        warnings.push_back(
            fmt::format(R"({}: with "remote: manual", nothing can be written unless "{}" is allowed)", device.name,
                        device.profile->points[remote->point].name));
    }
}

void review_stop_bits(const LineSettings& line, std::vector<std::string>& warnings) {
    std::map<int, std::string_view> models;
    for (const DeviceSettings& device : line.devices) {
        const ModelFacts facts = device.profile->driver->facts();
        models[facts.stop_bits_without_parity] = facts.noun;
    }
    if (line.parity == Parity::none && models.contains(1) && models.contains(2)) {
        warnings.push_back(
            fmt::format("{}: without parity the {} uses one stop bit and the {} two; prefer even parity", line.name,
                        models[1], models[2]));
    }
}

void review_timing(const LineSettings& line, const Settings& settings, std::vector<std::string>& warnings) {
    // libmodbus holds RTS for one character past the frame.
    constexpr Duration quickest_reply = 2ms;
    if (line.rts != Rts::none && line.character_time() >= quickest_reply) {
        warnings.push_back(fmt::format(R"({}: at {} baud, "rts" still drives the line when a quick instrument )"
                                       R"(answers; prefer "rs485: true", or an adapter that switches by itself)",
                                       line.name, line.baud));
    }
    const bool is_written =
        std::ranges::any_of(line.devices, [](const DeviceSettings& device) { return device.writes.has_value(); });
    if (const auto& scada = settings.modbus_tcp;
        scada && is_written && !scada->write_from.empty() && scada->write_expiry < line.time_of_a_slow_poll()) {
        warnings.push_back(
            fmt::format(R"({}: a write may expire while it waits for one poll; raise "write_expiry" )"
                        "above {} ms, and the SCADA driver's timeout with it",
                        line.name, line.time_of_a_slow_poll() / 1ms));
    }
}

void review_sparkplug(const MqttSettings& broker, const Settings& settings, std::vector<std::string>& warnings) {
    if (broker.sparkplug->primary_host.empty()) {
        warnings.push_back(
            fmt::format(R"(broker {}: without "primary_host", what is sent while the host is away is lost to it)",
                        broker.title()));
    }
    std::map<std::string, std::string> by_lower_case;
    for (const auto& names : {settings.device_names(), settings.furnace_names()}) {
        for (const std::string& name : names) {
            if (const auto [other, is_new] = by_lower_case.emplace(lower(name), name); !is_new) {
                warnings.push_back(
                    fmt::format("broker {}: {} and {} differ only by case, so a host may mix them up",
                                broker.title(), other->second, name));
            }
        }
    }
}

} // namespace

bool share_a_port(const LineSettings& one, const LineSettings& other) {
    if (one.server || other.server) {
        return one.server == other.server;
    }
    const auto target = [](const std::string& port) {
        std::error_code error;
        const auto found = std::filesystem::canonical(port, error);
        return error ? port : found.string();
    };
    return target(one.port) == target(other.port);
}

std::vector<std::string> review(const Settings& settings) {
    std::vector<std::string> warnings;
    if (settings.state_dir.starts_with("/etc/")) {
        warnings.push_back(fmt::format(R"(under systemd nothing can be written to {}; leave "state_dir" out)",
                                       settings.state_dir));
    }
    if (const auto& http = settings.http; http && !http->users.empty() && http->cert_file.empty() &&
                                          !http->listen.host.starts_with("127.") && http->listen.host != "::1") {
        warnings.emplace_back(R"(without "cert_file", the page's passwords cross the network as plain text)");
    }
    for (const MqttSettings& broker : settings.brokers) {
        if (broker.sparkplug) {
            review_sparkplug(broker, settings, warnings);
        }
    }
    for (const LineSettings& line : settings.lines) {
        for (const LineSettings& earlier : std::span(settings.lines.data(), &line)) {
            if (share_a_port(line, earlier)) {
                warnings.push_back(
                    fmt::format("{}: its port is that of {}, under another name", line.name, earlier.name));
            }
        }
        review_stop_bits(line, warnings);
        review_timing(line, settings, warnings);
        for (const DeviceSettings& device : line.devices) {
            if (device.writes) {
                review_writes(device, warnings);
            }
            for (const Point& point : device.profile->points) {
                if (point.place_is_chosen) {
                    warnings.push_back(fmt::format(
                        "{}: {} is served at {}; add \"place: {}\" to it, or a change of the profile may move it",
                        device.name, point.name, to_string(point.place), point.place.number));
                }
            }
        }
    }
    return warnings;
}

} // namespace fg
