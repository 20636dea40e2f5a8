#include "commissioning/scan.hpp"

#include "config/profile_reader.hpp"
#include "config/settings_reader.hpp"
#include "instruments/registry.hpp"
#include "modbus/master.hpp"
#include "model/json.hpp"

#include <fmt/format.h>

#include <set>

namespace fg {

namespace {

/// A quick look at every framing tries only so many addresses.
constexpr std::size_t first_few = 3;

Reply read_patiently(Master& master, int address, Address first, int count, Duration pause) {
    const Request request{static_cast<std::uint8_t>(address), function_to_read(first.table), first.number,
                          static_cast<Word>(count)};
    const Reply reply = master.exchange(request, pause);
    return reply.status == Reply::Status::garbled ? master.exchange(request, pause) : reply;
}

/// `first_reply` is that to the read of the identity words.
FoundDevice describe_device(Master& master, int address, const Reply& first_reply) {
    const auto found = recognise_model([&](Address first, int count, Duration pause) {
        return first == identity_address && count == identity_words
                   ? first_reply
                   : read_patiently(master, address, first, count, pause);
    });
    if (!found) {
        return {address, "", "", "another Modbus device"};
    }
    const ModelFacts facts = found->driver->facts();
    return {address, std::string(facts.profile), fmt::format("{}_{}", facts.name, address),
            found->recognition.description};
}

/// Leaves what it finds in the result. False if that is nothing.
bool sweep(const Scan& scan, const Framing& framing, std::span<const int> addresses, ScanResult& result) {
    // The line is set up as the configuration that is printed would set it up.
    const FoundDevice any{1, builtin_profile_names().front(), "any", ""};
    const LineSettings line =
        parse_settings(configuration_for(scan.port, framing, {any}, scan.switching), "--port").lines.front();
    const auto transport = scan.open(line);
    Master master(line, *transport, scan.clock);
    result.framing = framing;
    result.devices.clear();
    const std::string where = fmt::format("{} baud, parity {}", framing.baud, to_string(framing.parity));
    scan.show_progress(where + ": ");
    for (const int address : addresses) {
        const Reply reply = read_patiently(master, address, identity_address, identity_words, 0s);
        if (!transport->fault().empty()) {
            scan.show_progress("\n");
            throw std::runtime_error(transport->fault());
        }
        if (reply.answered()) {
            result.devices.push_back(describe_device(master, address, reply));
        } else if (reply.status != Reply::Status::timeout) {
            result.trouble = fmt::format("At {}, address {}: {}.", where, address, reply.cause);
        }
        scan.show_progress(reply.answered() ? fmt::format("[{}]", address) : ".");
    }
    scan.show_progress("\n");
    return !result.devices.empty();
}

} // namespace

std::vector<int> addresses_in(const std::string& text) {
    std::set<int> addresses;
    for (const std::string& part : split(text, ',')) {
        const auto ends = split(part, '-');
        const double first = parse_number(ends.front()).value_or(0);
        const double last = parse_number(ends.back()).value_or(0);
        if (ends.size() > 2 || first < 1 || last < first || last > 255 || first != std::floor(first) ||
            last != std::floor(last)) {
            throw std::invalid_argument(fmt::format(
                "--addresses takes numbers and ranges from 1 to 255, such as 1-32,100, not \"{}\"", text));
        }
        for (int address = static_cast<int>(first); address <= static_cast<int>(last); ++address) {
            addresses.insert(address);
        }
    }
    return {addresses.begin(), addresses.end()};
}

std::vector<Framing> framings_to_try(std::optional<int> baud, std::optional<Parity> parity) {
    std::vector<Framing> all;
    for (const std::vector<int>& rates : {std::vector{19200, 9600}, {4800, 2400, 1200, 600}}) {
        for (const Parity each_parity : {Parity::even, Parity::none, Parity::odd}) {
            for (const int rate : rates) {
                const Framing framing{baud.value_or(rate), parity.value_or(each_parity)};
                if (std::ranges::count(all, framing) == 0) {
                    all.push_back(framing);
                }
            }
        }
    }
    return all;
}

ScanResult scan_line(const Scan& scan) {
    const std::span<const int> addresses = scan.addresses;
    const auto few = addresses.first(std::min(first_few, addresses.size()));
    ScanResult result;
    // The likeliest framing in full, a quick look at the others, and only then the others in full.
    for (const Framing& framing : scan.framings) {
        const bool is_promising = framing == scan.framings.front() || sweep(scan, framing, few, result);
        if (is_promising && sweep(scan, framing, addresses, result)) {
            return result;
        }
    }
    for (std::size_t i = 1; i < scan.framings.size() && addresses.size() > few.size(); ++i) {
        if (sweep(scan, scan.framings[i], addresses.subspan(few.size()), result)) {
            return result;
        }
    }
    return result;
}

std::string configuration_for(const std::string& port, const Framing& framing,
                              const std::vector<FoundDevice>& devices, const Switching& switching) {
    std::string more_keys = switching.kernel_rs485 ? "    rs485: true\n" : "";
    more_keys += switching.rts == Rts::none ? "" : fmt::format("    rts: {}\n", to_string(switching.rts));
    std::string text = fmt::format(
        R"(# Found by furnace-gateway scan. Nothing can be written until a device gets a "writes" section.
name: plant                 # MQTT topics start with furnace/plant
state_dir: state            # the journal, beside this file; leave it out under systemd
buses:
  - name: rs485
    port: {}
    baud: {}
    parity: {}
    stop_bits: {}
{}    poll_interval: 500ms
    devices:                # rename them after what they measure
)",
        dump(port), framing.baud, to_string(framing.parity), framing.parity == Parity::none ? 2 : 1, more_keys);
    for (const FoundDevice& device : devices) {
        text += device.profile.empty()
                    ? fmt::format("      # Address {} is {}. It needs a profile of your own.\n", device.address,
                                  device.description)
                    : fmt::format("      - name: {}  # {}\n        profile: {}\n        address: {}\n", device.name,
                                  device.description, device.profile, device.address);
    }
    return text + R"(modbus_tcp:
  listen: 0.0.0.0:5020      # the usual port, 502, needs privileges
# mqtt:
#   url: mqtt://localhost:1883
)";
}

std::string link_settings() {
    std::vector<std::string> settings;
    for (const Driver* driver : drivers()) {
        if (!driver->facts().link_setting.empty()) {
            settings.emplace_back(driver->facts().link_setting);
        }
    }
    return join(settings, ", ");
}

} // namespace fg
