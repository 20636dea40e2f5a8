#include "config/profile_reader.hpp"
#include "config/sections.hpp"
#include "instruments/driver.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <unistd.h>

namespace fg::sections {
namespace {

constexpr std::size_t most_lines = 64;
constexpr std::size_t most_devices = 1000;
constexpr std::ptrdiff_t longest_label = 200;
/// Longer than a converter should wait for its instrument, and short enough for a write to wait for one poll.
constexpr Duration usual_modbus_tcp_timeout = 700ms;

/// Refuses the second use of something that must be unique.
class Unique {
public:
    void claim(const std::string& what, const Node& place, std::string_view advice = "") {
        if (const auto [earlier, first] = lines_.emplace(what, place.line); !first) {
            place.fail(fmt::format("{} is a duplicate; it is also on line {}{}", what, earlier->second, advice));
        }
    }

private:
    std::map<std::string, int> lines_;
};

/// Devices that name the same file share one profile.
using UserProfiles = std::map<std::string, std::shared_ptr<const Profile>>;

std::shared_ptr<const Profile> read_profile_choice(const Node& node, UserProfiles& loaded) {
    if (auto profile = builtin_profile(lower(node.text()))) {
        return profile;
    }
    if (::access(node.path().c_str(), F_OK) != 0) {
        node.fail(fmt::format("the profile \"{}\" is none of {}, and there is no file {}{}", node.text(),
                              join(builtin_profile_names(), ", "), node.path(),
                              suggestion(node.text(), builtin_profile_names())));
    }
    auto& profile = loaded[node.path()];
    if (!profile) {
        profile = load_profile(node.path());
    }
    return profile;
}

void read_probe_levels(const Node& node, DeviceSettings& device) {
    node.allow_keys({"warning", "alarm"});
    if (const Node* level = node.find("warning")) {
        device.probe_warning = level->number();
    }
    if (const Node* level = node.find("alarm")) {
        device.probe_alarm = level->number();
    }
    if (device.probe_warning <= 0 || device.probe_warning > device.probe_alarm) {
        node.fail(fmt::format("the probe's warning level ({} kΩ) must lie between 0 and its alarm level ({} kΩ)",
                              device.probe_warning, device.probe_alarm));
    }
}

std::uint8_t read_address(const Node& node, const LineSettings& line, const Profile& profile) {
    const int address = node.integer(line.is_modbus_tcp ? 0 : 1, 255);
    // These models are on RS-485, and so behind a converter.
    if (address == 0 && profile.driver->is_for_one_model()) {
        node.fail(
            fmt::format("a converter sends address 0 to all its instruments; give the {}'s own", profile.model));
    }
    return static_cast<std::uint8_t>(address);
}

ExpectedUnits read_expected_units(const Node& node, const Profile& profile) {
    ExpectedUnits units;
    for (const Node& entry : node.entries()) {
        const PointId id = point_named(profile, entry.key, entry);
        if (!profile.points[id].has_value()) {
            entry.fail(fmt::format(R"({} has no value; give "unit" where it is allowed)", entry.key));
        }
        units[id] = read_unit(entry, profile.points[id]);
    }
    return units;
}

DeviceSettings read_device(const Node& node, const LineSettings& line, UserProfiles& profiles) {
    node.allow_keys({"name", "label", "profile", "address", "unit_id", "served_as", "expect_units", "settling_time",
                     "pause", "probe_resistance", "writes"});
    DeviceSettings device;
    device.name = read_name(node.at("name"));
    device.profile = read_profile_choice(node.at("profile"), profiles);
    device.address = read_address(node.at("address"), line, *device.profile);
    if (const Node* label = node.find("label")) {
        device.label = read_label(*label);
    }
    if (const Node* addressing = node.find("served_as")) {
        device.is_served_as_jbus = addressing->choice<Addressing>() == Addressing::jbus;
    }
    if (const Node* units = node.find("expect_units")) {
        device.expected_units = read_expected_units(*units, *device.profile);
    }
    device.unit_id = device.address;
    if (const Node* unit = node.find("unit_id")) {
        device.unit_id = static_cast<std::uint8_t>(unit->integer(1, 255));
    }
    if (const Node* time = node.find("settling_time")) {
        device.settling_time = time->duration(0s, 1h);
    }
    if (const Node* time = node.find("pause")) {
        device.pause = time->duration(0s, 1s);
    }
    if (const Node* levels = node.find("probe_resistance")) {
        read_probe_levels(*levels, device);
    }
    if (const Node* writes = node.find("writes")) {
        device.writes = read_writes(*writes, *device.profile);
    }
    return device;
}

int read_baud(const Node& node) {
    std::vector<std::string> rates;
    std::ranges::transform(baud_rates, std::back_inserter(rates), [](int rate) { return std::to_string(rate); });
    const double baud = node.number();
    if (std::ranges::count(rates, fmt::format("{}", baud)) == 0) {
        node.fail(fmt::format("\"baud\" must be one of {}, not {}", join(rates, ", "), node.text()));
    }
    return static_cast<int>(baud);
}

void read_port(const Node& node, LineSettings& line) {
    line.port = node.text();
    if (lower(line.port).starts_with(raw_tcp_scheme)) {
        line.server = read_endpoint(node, line.port.substr(raw_tcp_scheme.size()), std::nullopt);
    } else if (lower(line.port).starts_with(modbus_tcp_scheme)) {
        line.server = read_endpoint(node, line.port.substr(modbus_tcp_scheme.size()), 502);
        line.is_modbus_tcp = true;
        line.timeout = usual_modbus_tcp_timeout;
    } else if (line.port.find("://") != std::string::npos) {
        node.fail("\"port\" must be a serial device such as /dev/ttyUSB0, tcp://host:port, or modbus-tcp://host");
    } else {
        line.port = node.path();
    }
}

LineSettings read_line_settings(const Node& node) {
    node.allow_keys(
        {"name", "port", "baud", "parity", "stop_bits", "poll_interval", "timeout", "rs485", "rts", "devices"});
    LineSettings line;
    line.name = read_name(node.at("name"));
    read_port(node.at("port"), line);
    if (const Node* baud = node.find("baud")) {
        line.baud = read_baud(*baud);
    }
    if (const Node* parity = node.find("parity")) {
        line.parity = parity->choice<Parity>();
    }
    if (const Node* bits = node.find("stop_bits")) {
        line.stop_bits = bits->integer(1, 2);
    }
    if (const Node* interval = node.find("poll_interval")) {
        line.poll_interval = interval->duration(0s, 60s);
    }
    if (const Node* timeout = node.find("timeout")) {
        line.timeout = timeout->duration(20ms, 5s);
    }
    if (const Node* mode = node.find("rs485")) {
        line.kernel_rs485 = mode->boolean();
    }
    if (const Node* rts = node.find("rts")) {
        line.rts = rts->choice<Rts>();
    }
    if (line.server && (line.kernel_rs485 || line.rts != Rts::none)) {
        node.at("port").fail(R"("rs485" and "rts" are for a local serial port; set them in the device server)");
    }
    return line;
}

} // namespace

std::string read_label(const Node& node) {
    const std::string& label = node.text();
    if (std::ranges::count_if(label, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; }) > longest_label) {
        node.fail(fmt::format("a label may have {} characters at most", longest_label));
    }
    return printable(trim(label));
}

std::vector<LineSettings> read_lines(const Node& node, bool served_over_modbus) {
    std::vector<LineSettings> lines;
    Unique everywhere;
    UserProfiles profiles;
    DeviceId next_id = 0;
    for (const Node& entry : node.items()) {
        if (lines.size() == most_lines) {
            entry.fail(fmt::format("a gateway takes up to {} lines", most_lines));
        }
        LineSettings line = read_line_settings(entry);
        everywhere.claim(fmt::format("the bus name \"{}\"", line.name), entry.at("name"));
        everywhere.claim("the port " + (line.server ? to_string(*line.server) : line.port), entry.at("port"));
        Unique on_this_line;
        for (const Node& item : entry.at("devices").items()) {
            if (next_id == most_devices) {
                item.fail(fmt::format("a gateway takes up to {} devices", most_devices));
            }
            DeviceSettings& device = line.devices.emplace_back(read_device(item, line, profiles));
            device.id = next_id;
            ++next_id;
            everywhere.claim(fmt::format("the device name \"{}\"", device.name), item.at("name"));
            on_this_line.claim(fmt::format("address {}", device.address), item.at("address"));
            if (served_over_modbus) {
                everywhere.claim(fmt::format("unit id {}", device.unit_id),
                                 item.at(item.find("unit_id") ? "unit_id" : "address"),
                                 "; give one of the devices another \"unit_id\"");
            }
        }
        if (line.devices.empty()) {
            entry.at("devices").fail("\"devices\" needs at least one device");
        }
        lines.push_back(std::move(line));
    }
    if (lines.empty()) {
        node.fail("\"buses\" needs at least one line");
    }
    return lines;
}

} // namespace fg::sections
