#include "commissioning/scanned_configuration.hpp"

#include "config/settings_reader.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "model/json.hpp"

#include <fmt/format.h>

#include <set>

namespace fg {
namespace {

bool is_modbus_tcp(const std::string& port) {
    return lower(port).starts_with(modbus_tcp_scheme);
}

std::string usual_line_name(const std::string& port) {
    return is_modbus_tcp(port) ? "ethernet" : "rs485";
}

/// An entry of `buses`, each of whose lines starts with `indent`.
std::string line_entry(const std::string& name, const std::string& port, const Framing& framing,
                       const std::vector<FoundDevice>& devices, const Switching& switching,
                       const std::string& indent) {
    std::string text;
    const auto add = [&](const std::string& line) { text += indent + line + "\n"; };
    add("- name: " + name);
    add("  port: " + dump(port));
    if (!is_modbus_tcp(port)) {
        add(fmt::format("  baud: {}", framing.baud));
        add(fmt::format("  parity: {}", to_string(framing.parity)));
        add(fmt::format("  stop_bits: {}", framing.parity == Parity::none ? 2 : 1));
    }
    if (switching.kernel_rs485) {
        add("  rs485: true");
    }
    if (switching.rts != Rts::none) {
        add(fmt::format("  rts: {}", to_string(switching.rts)));
    }
    add("  poll_interval: 500ms");
    add("  devices:                # rename them after what they measure");
    for (const FoundDevice& device : devices) {
        if (device.profile.empty()) {
            add(fmt::format("    # Address {} is {}. It needs a profile of your own.", device.address,
                            device.description));
            continue;
        }
        add(fmt::format("    - name: {}  # {}", device.name, device.description));
        add("      profile: " + device.profile);
        add(fmt::format("      address: {}", device.address));
        if (device.unit_id) {
            add(fmt::format("      unit_id: {}", *device.unit_id));
        }
    }
    return text;
}

std::string take_free_name(const std::string& wanted, std::set<std::string>& taken) {
    std::string name = wanted;
    for (int number = 2; taken.contains(name); ++number) {
        name = fmt::format("{}_{}", wanted, number);
    }
    taken.insert(name);
    return name;
}

void avoid_clashes(std::vector<FoundDevice>& devices, const Settings& settings) {
    std::set<std::string> names;
    std::set<int> unit_ids;
    for (const DeviceSettings* device : settings.devices()) {
        names.insert(device->name);
        unit_ids.insert(device->unit_id);
    }
    for (const FurnaceSettings& furnace : settings.furnaces) {
        names.insert(furnace.name);
    }
    for (const PlantUnit& unit : settings.modbus_tcp.value_or(ModbusTcpSettings{}).units) {
        names.insert(unit.name);
        unit_ids.insert(unit.unit_id);
    }
    std::vector<FoundDevice*> clashing;
    for (FoundDevice& device : devices) {
        device.name = take_free_name(device.name, names);
        if (unit_ids.contains(device.address) && !device.profile.empty()) {
            clashing.push_back(&device);
        }
        unit_ids.insert(device.address);
    }
    int free = 1;
    for (FoundDevice* device : clashing) {
        while (unit_ids.contains(free)) {
            ++free;
        }
        if (free > std::numeric_limits<std::uint8_t>::max()) {
            throw std::runtime_error("no unit id is free for " + device->name);
        }
        device->unit_id = free;
        unit_ids.insert(free);
    }
}

/// How many of the file's lines come before the place for a further entry of `buses`.
std::size_t end_of_buses(const Node& root, const std::vector<std::string>& lines) {
    std::size_t end = lines.size();
    for (const Node& section : root.entries()) {
        end =
            section.line > root.at("buses").line ? std::min(end, static_cast<std::size_t>(section.line - 1)) : end;
    }
    // A comment at the margin belongs to what follows.
    while (trim(lines[end - 1]).empty() || lines[end - 1].starts_with('#') || trim(lines[end - 1]) == "...") {
        --end;
    }
    return end;
}

} // namespace

std::string configuration_for(const std::string& port, const Framing& framing,
                              const std::vector<FoundDevice>& devices, const Switching& switching) {
    return R"(# Found by furnace-gateway scan. Nothing can be written until a device gets a "writes" section.
# To add a line, scan its port with --config and this file, and save what that prints under another name.
name: plant                 # MQTT topics start with furnace/plant
state_dir: state            # the journal, beside this file; leave it out under systemd
buses:
)" + line_entry(usual_line_name(port), port, framing, devices, switching, "  ") +
           R"(modbus_tcp:
  listen: 0.0.0.0:5020      # the usual port, 502, needs privileges
# mqtt:
#   url: mqtt://localhost:1883
)";
}

std::string configuration_with_line(const std::string& path, const std::string& port, const Framing& framing,
                                    std::vector<FoundDevice> devices, const Switching& switching) {
    const std::string text = decode_text(read_file(path), path);
    const Settings settings = parse_settings(text, path);
    avoid_clashes(devices, settings);
    std::set<std::string> line_names;
    for (const LineSettings& line : settings.lines) {
        line_names.insert(line.name);
    }
    const std::string name = take_free_name(usual_line_name(port), line_names);

    const Node root = parse_yaml(text, path);
    std::vector<std::string> lines = split(text, '\n');
    const std::size_t end = end_of_buses(root, lines);
    const auto entries =
        std::span(lines).first(end).subspan(std::min(static_cast<std::size_t>(root.at("buses").line), end));
    const auto first =
        std::ranges::find_if(entries, [](const std::string& line) { return trim(line).starts_with('-'); });
    if (first == entries.end()) {
        root.at("buses").fail("a line can be added only to a list that has a dash before each entry");
    }
    std::string entry = line_entry(name, port, framing, devices, switching, first->substr(0, first->find('-')));
    entry.pop_back();
    lines.insert(lines.begin() + static_cast<std::ptrdiff_t>(end), entry);
    return join(lines, "\n");
}

} // namespace fg
