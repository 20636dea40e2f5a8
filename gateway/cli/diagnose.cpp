#include "cli/gateway_client.hpp"
#include "cli/output_file.hpp"
#include "cli/program.hpp"
#include "commissioning/live_check.hpp"
#include "commissioning/redaction.hpp"
#include "commissioning/review.hpp"
#include "config/settings_reader.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "journal/event_table.hpp"
#include "journal/members.hpp"
#include "journal/schema.hpp"
#include "model/csv.hpp"
#include "model/description.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

constexpr Duration length_of_the_trace = 5s;
constexpr std::size_t most_events = 2000;
constexpr const char* folder_in_the_archive = "furnace-gateway-diagnosis";

/// What is known of a configuration that may be faulty.
struct Configuration {
    /// If it is, they have only the `state_dir`.
    Settings settings;
    std::string fault;
};

Configuration read_configuration(const std::string& path) {
    Configuration read;
    try {
        read.settings = load_settings(path);
    } catch (const FileError& fault) {
        read.fault = fault.what();
        try {
            read.settings.state_dir = parse_yaml(read_file(path), path).at("state_dir").path();
        } catch (const FileError&) {
            return read;
        }
    }
    return read;
}

std::string output_of(const std::vector<std::vector<std::string>>& programs) {
    std::string text;
    for (const std::vector<std::string>& words : programs) {
        text += fmt::format("$ {}\n{}\n", join(words, " "), run_program(words).text);
    }
    return text;
}

std::string versions() {
    return fmt::format("furnace-gateway {}, with journals of format {}\n\n", FG_VERSION,
                       journal::format_version()) +
           output_of({{"uname", "-srvm"},
                      {"cat", "/etc/os-release"},
                      {"dpkg-query", "--show", "furnace-gateway", "libmodbus*", "libsqlite3-0", "libssl3*",
                       "libyaml-cpp*", "mosquitto", "systemd"}});
}

std::string state_of_the_box(const Settings& settings) {
    return output_of({{"systemctl", "status", "--no-pager", "--lines=0", "furnace-gateway"},
                      {"timedatectl", "status"},
                      {"cat", "/proc/uptime", "/proc/loadavg", "/proc/meminfo"},
                      {"df", "--human-readable", "--print-type", "--", settings.state_dir},
                      {"ls", "-lR", "--", settings.state_dir},
                      {"ls", "-lR", "/dev/serial"}});
}

/// From what was understood of the file, and never from its text: a comment or a misspelt key may hold a secret.
std::string configuration_in_words(const Configuration& configuration) {
    std::string text;
    Description description;
    if (configuration.fault.empty()) {
        description = describe(configuration.settings);
        for (const std::string& warning : review(configuration.settings)) {
            text += fmt::format("Warning: {}\n", warning);
        }
    } else {
        text = fmt::format("The file is faulty, at {}\nThe service last ran with this:\n",
                           redacted_fault(configuration.fault));
        try {
            journal::Database database =
                journal::open_to_export(journal::file_in(configuration.settings.state_dir));
            description = journal::recorded_configuration(database).value_or(Description());
        } catch (const journal::Error& error) {
            text += fmt::format("The journal cannot be read: {}\n", error.what());
        }
    }
    for (const auto& [path, value] : description.shown) {
        text += fmt::format("{}: {}\n", path, value);
    }
    return text;
}

std::string latest_events(const Settings& settings) {
    journal::Database database = journal::open_to_export(journal::file_in(settings.state_dir));
    std::vector<std::string> types = all_names<EventType>();
    // The first two name customers, and the seals would crowd out the rest.
    for (const EventType type : {EventType::load, EventType::note, EventType::seal}) {
        std::erase(types, to_string(type));
    }
    std::vector<std::string> rows;
    journal::Reader(database).each_event_before(
        std::numeric_limits<std::int64_t>::max(), {.types = types}, [&](const journal::Record& event) {
            if (!is_about_a_load(event.body)) {
                rows.push_back(csv_row(event_row(event, iso_time(event.time))));
            }
            return rows.size() < most_events;
        });
    const std::vector<std::string> titles = journal::event_titles();
    rows.push_back(std::string(byte_order_mark) + csv_row({titles.begin(), titles.end()}));
    std::ranges::reverse(rows);
    return join(rows, "");
}

std::string state_of_the_devices(GatewayClient& gateway, const Settings& settings) {
    if (settings.lines.empty()) {
        throw std::runtime_error("the configuration is faulty, so the devices are not known");
    }
    Json devices = Json::array();
    for (const DeviceSettings* device : settings.devices()) {
        try {
            const auto snapshot = gateway.read(*device);
            Json facts = examine(*device, *snapshot).facts;
            for (PointId id = 0; id < snapshot->readings.size(); ++id) {
                if (const Point& point = device->profile->points[id]; point.has_value()) {
                    facts["points"][point.name] = json_of(point, snapshot->readings[id]);
                }
            }
            devices.push_back(std::move(facts));
        } catch (const std::runtime_error& error) {
            devices.push_back({{"name", device->name}, {"error", error.what()}});
        }
    }
    return devices.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string short_trace(GatewayClient& gateway) {
    std::string text;
    gateway.trace("", system_clock().now() + length_of_the_trace,
                  [&](const std::string& line) { text += line + "\n"; });
    return text;
}

/// The folder that becomes the archive.
class Diagnosis {
public:
    explicit Diagnosis(const std::string& output) : scratch_(output) {
        std::filesystem::create_directory(scratch_ / folder_in_the_archive);
    }

    /// Whatever has gone wrong with the box, the other parts are still gathered.
    void add(const std::string& name, const std::function<std::string()>& gather) {
        std::string text;
        std::string file = name;
        try {
            text = gather();
        } catch (const std::exception& error) {
            text = fmt::format("{}\n", error.what());
            file = name + ".missing.txt";
            fmt::print(stderr, "{} is missing: {}", name, text);
        }
        signals_.throw_if_interrupted();
        save_file(scratch_ / fmt::format("{}/{}", folder_in_the_archive, file), text);
    }

    void pack_into(const std::string& output) const {
        const Draft draft(output);
        const ProgramOutput tar =
            run_program({"tar", "--create", "--gzip", "--force-local", "--owner=0", "--group=0",
                         "--file=" + draft.path(), "--directory=" + (scratch_ / ""), folder_in_the_archive});
        if (!tar.has_succeeded) {
            throw std::runtime_error(fmt::format("{} cannot be written: {}", output, on_one_line(tar.text)));
        }
        draft.put_in_place();
    }

private:
    Signals signals_;
    ScratchFolder scratch_;
};

void add_what_the_gateway_knows(Diagnosis& diagnosis, const Settings& settings) {
    std::optional<GatewayClient> gateway;
    diagnosis.add("health.json", [&] {
        gateway.emplace(settings, GatewayClient::Purpose::read, nullptr);
        try {
            return encode(gateway->reaches_the_service()
                              ? gateway->health()
                              : control::ServiceStatus{false, "the service is not running"}) +
                   "\n";
        } catch (const std::runtime_error&) {
            // Each further question would wait as long.
            gateway.reset();
            throw;
        }
    });
    if (!gateway) {
        return;
    }
    if (gateway->reaches_the_service()) {
        diagnosis.add("log.txt", [&] { return redacted_log(gateway->recent_log()); });
    }
    diagnosis.add("devices.json", [&] { return state_of_the_devices(*gateway, settings); });
    diagnosis.add("trace.jsonl", [&] { return short_trace(*gateway); });
}

} // namespace

Exit diagnose(const Options& options) {
    const Configuration configuration = read_configuration(options.config);
    const Settings& settings = configuration.settings;
    refuse_to_overwrite_own_files(options.file, options, settings);
    const std::string output = regular_file_at(options.file);
    if (!configuration.fault.empty()) {
        fmt::print(stderr,
                   "{}\nThe archive has only the line of this fault. Pass its text on if it shows no secret.\n",
                   configuration.fault);
    }
    Diagnosis diagnosis(output);
    fmt::print(stderr, "Gathering, and tracing the lines for {}...\n", duration_text(length_of_the_trace));
    diagnosis.add("versions.txt", versions);
    diagnosis.add("box.txt", [&] { return state_of_the_box(settings); });
    diagnosis.add("configuration.txt", [&] { return configuration_in_words(configuration); });
    diagnosis.add("system-log.txt", [] {
        return redacted_log(output_of(
            {{"journalctl", "--no-pager", "--output=short-iso", "--lines=5000", "--unit=furnace-gateway"}}));
    });
    diagnosis.add("events.csv", [&] { return latest_events(settings); });
    add_what_the_gateway_knows(diagnosis, settings);
    diagnosis.pack_into(output);
    fmt::print("{}\n", options.json
                           ? dump({{"file", options.file}})
                           : fmt::format("{} is ready to send. It has no lock code or password, but it does have "
                                         "the plant's names, addresses and settings.",
                                         options.file));
    return Exit::done;
}

} // namespace fg::cli
