#include "cli/commands.hpp"
#include "config/settings_reader.hpp"
#include "instruments/identity.hpp"
#include "modbus/master.hpp"
#include "model/json.hpp"

#include <filesystem>
#include <set>

namespace fg::cli {
namespace {

/// A quick look at every setting tries only so many addresses.
constexpr std::size_t first_few = 3;

struct LineSetting {
    int baud;
    std::string parity;
};

struct Find {
    int address = 0;
    /// Empty for a device that has no built-in profile.
    std::string profile;
    std::string description;
};

std::vector<int> addresses_in(const std::string& text) {
    std::set<int> addresses;
    for (const std::string& part : split(text, ',')) {
        const auto ends = split(part, '-');
        const double first = parse_number(ends.front()).value_or(0);
        const double last = parse_number(ends.back()).value_or(0);
        if (ends.size() > 2 || first < 1 || last < first || last > 255 || first != std::floor(first) ||
            last != std::floor(last)) {
            throw WrongCall(fmt::format(
                "--addresses takes numbers and ranges from 1 to 255, such as 1-32,100, not \"{}\"", text));
        }
        for (int address = static_cast<int>(first); address <= static_cast<int>(last); ++address) {
            addresses.insert(address);
        }
    }
    return {addresses.begin(), addresses.end()};
}

/// The likeliest first.
std::vector<LineSetting> settings_to_try(const Options& options) {
    std::vector<LineSetting> all;
    for (const std::vector<int>& rates : {std::vector{19200, 9600}, {4800, 2400, 1200, 600}}) {
        for (const std::string parity : {"even", "none", "odd"}) {
            for (const int baud : rates) {
                const LineSetting setting{options.baud.value_or(baud),
                                          options.parity.empty() ? parity : lower(options.parity)};
                if (std::ranges::none_of(all, [&](const LineSetting& each) {
                        return each.baud == setting.baud && each.parity == setting.parity;
                    })) {
                    all.push_back(setting);
                }
            }
        }
    }
    // A device server has its own settings, which no scan can change.
    all.resize(lower(options.port).starts_with("tcp://") ? 1 : all.size());
    return all;
}

std::string configuration_for(const std::string& port, const LineSetting& setting, const std::vector<Find>& finds) {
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
    poll_interval: 500ms
    devices:                # rename them after what they measure
)",
        dump(port), setting.baud, setting.parity, setting.parity == "none" ? 2 : 1);
    for (const Find& find : finds) {
        text += find.profile.empty()
                    ? fmt::format("      # Address {} is {}. It needs a profile of your own.\n", find.address,
                                  find.description)
                    : fmt::format("      - name: {}_{}  # {}\n        profile: {}\n        address: {}\n",
                                  find.profile == "ac20" ? "ac20" : "indicator", find.address, find.description,
                                  find.profile, find.address);
    }
    return text + R"(modbus_tcp:
  listen: 0.0.0.0:5020      # the usual port, 502, needs privileges
# mqtt:
#   url: mqtt://localhost:1883
)";
}

Find identify(int address, const Reply& reply) {
    if (is_standing_error(reply.exception)) {
        return {address, "ac20", fmt::format("AC20 with a standing error (exception {})", reply.exception)};
    }
    const auto found = reply.ok() ? recognise(reply.values) : std::nullopt;
    if (!found) {
        return {address, "", "another Modbus device"};
    }
    if (found->family == Family::indicator) {
        return {address, "eurotherm_indicator", found->identity.model};
    }
    return {address, "ac20",
            fmt::format("AC20, revision {}{}", found->identity.revision,
                        found->identity.addressing == Addressing::jbus ? ", set to JBUS" : "")};
}

class Scanner {
public:
    explicit Scanner(const std::string& port)
        : port_(lower(port).starts_with("tcp://") ? port : std::filesystem::absolute(port).string()) {}

    [[nodiscard]] const std::string& port() const { return port_; }
    /// Why bytes that came were no reply, if any did.
    [[nodiscard]] const std::string& trouble() const { return trouble_; }

    std::vector<Find> sweep(const LineSetting& setting, std::span<const int> addresses) {
        const LineSettings line =
            parse_settings(configuration_for(port_, setting, {{1, "ac20", ""}}), "--port").lines.front();
        const auto transport = make_transport(line, system_clock());
        Master master(line, *transport, system_clock());
        std::vector<Find> finds;
        fmt::print(stderr, "{} baud, parity {}: ", setting.baud, setting.parity);
        for (const int address : addresses) {
            const Request request{static_cast<std::uint8_t>(address), Function::read_words, identity_address.number,
                                  2};
            Reply reply = master.exchange(request);
            if (reply.status == Reply::Status::garbled) {
                reply = master.exchange(request);
            }
            if (!transport->fault().empty()) {
                fmt::print(stderr, "\n");
                throw std::runtime_error(transport->fault());
            }
            if (reply.answered()) {
                finds.push_back(identify(address, reply));
            } else if (reply.status != Reply::Status::timeout) {
                trouble_ = fmt::format("At {} baud, parity {}, address {}: {}.", setting.baud, setting.parity,
                                       address, reply.cause);
            }
            fmt::print(stderr, "{}", reply.answered() ? fmt::format("[{}]", address) : ".");
        }
        fmt::print(stderr, "\n");
        return finds;
    }

private:
    std::string port_;
    std::string trouble_;
};

std::pair<LineSetting, std::vector<Find>> search(Scanner& scanner, const std::vector<LineSetting>& settings,
                                                 std::span<const int> addresses) {
    const auto few = addresses.first(std::min(first_few, addresses.size()));
    // The likeliest setting in full, a quick look at the others, and only then the others in full.
    for (const LineSetting& setting : settings) {
        if (&setting == &settings.front() || !scanner.sweep(setting, few).empty()) {
            if (auto finds = scanner.sweep(setting, addresses); !finds.empty()) {
                return {setting, finds};
            }
        }
    }
    for (std::size_t i = 1; i < settings.size() && addresses.size() > few.size(); ++i) {
        if (auto finds = scanner.sweep(settings[i], addresses.subspan(few.size())); !finds.empty()) {
            return {settings[i], finds};
        }
    }
    return {};
}

} // namespace

Exit scan(const Options& options) {
    const auto addresses = addresses_in(options.addresses);
    log::redirect([](log::Level /*level*/, std::string_view /*line*/) {});
    Scanner scanner(options.port);
    const auto [setting, finds] = search(scanner, settings_to_try(options), addresses);
    if (!scanner.trouble().empty()) {
        fmt::print(stderr, "{}\n", scanner.trouble());
    }
    if (finds.empty()) {
        throw std::runtime_error("Nothing answered. Likely causes:\n"
                                 "  - A and B are swapped, or the common wire is missing\n"
                                 "  - the instrument's link is off (S.L.Pr on an AC20, CoProt on an indicator)\n"
                                 "  - its address is not among " +
                                 options.addresses +
                                 "; try --addresses 1-255\n"
                                 "  - it has no power, or this is another adapter's port");
    }
    Json devices = Json::array();
    for (const Find& find : finds) {
        fmt::print(stderr, "Address {}: {}\n", find.address, find.description);
        devices.push_back({{"address", find.address},
                           {"profile", find.profile.empty() ? Json() : Json(find.profile)},
                           {"description", find.description}});
    }
    fmt::print("{}", options.json ? dump({{"port", scanner.port()},
                                          {"baud", setting.baud},
                                          {"parity", setting.parity},
                                          {"devices", devices}}) +
                                        "\n"
                                  : configuration_for(scanner.port(), setting, finds));
    if (std::ranges::all_of(finds, [](const Find& find) { return find.profile.empty(); })) {
        throw std::runtime_error("None of them has a built-in profile, so the configuration has no device yet.");
    }
    return Exit::done;
}

} // namespace fg::cli
