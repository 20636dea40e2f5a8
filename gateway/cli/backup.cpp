#include "backup/backup_file.hpp"
#include "cli/gateway_client.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "config/text_file.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

/// Returns what `--json` says of it.
Json save_settings(GatewayClient& gateway, const DeviceSettings& device, const std::string& file, bool is_quiet) {
    fmt::print(stderr, "Reading {}...\n", device.name);
    const auto snapshot = gateway.read_online(device);
    if (const auto unreadable = unreadable_settings(*snapshot); !unreadable.empty()) {
        throw std::runtime_error(fmt::format("No backup was saved, because these settings of {} cannot be read: {}",
                                             device.name, join(unreadable, ", ")));
    }
    save_file(file, backup_text(device, *snapshot, system_clock().wall()));
    const auto count = std::ranges::count_if(device.profile->points, is_backed_up);
    if (!is_quiet) {
        fmt::print("Saved {} settings of {} in {}.\n", count, device.name, file);
    }
    return {{"device", device.name}, {"file", file}, {"settings", count}};
}

/// The command chooses the name, which may also be that of a profile.
void refuse_to_overwrite_another_kind(const std::string& file) {
    if (std::filesystem::is_regular_file(file) && read_file(file).find("\nsettings:") == std::string::npos) {
        throw std::runtime_error(fmt::format("{} is no backup, and is left alone", file));
    }
}

Exit backup_all(const Options& options, const Settings& settings) {
    const auto file_of = [&](const DeviceSettings& device) {
        return (std::filesystem::path(options.file) / (device.name + ".yaml")).string();
    };
    for (const DeviceSettings* device : settings.devices()) {
        refuse_to_overwrite_own_files(file_of(*device), options, settings);
    }
    std::error_code error;
    std::filesystem::create_directories(options.file, error);
    if (error) {
        throw std::runtime_error(fmt::format("the folder {} cannot be made: {}", options.file, error.message()));
    }
    GatewayClient gateway(settings, GatewayClient::Purpose::read, nullptr);
    Json results = Json::array();
    std::vector<std::string> unsaved;
    for (const DeviceSettings* device : settings.devices()) {
        try {
            refuse_to_overwrite_another_kind(file_of(*device));
            results.push_back(save_settings(gateway, *device, file_of(*device), options.json));
        } catch (const std::runtime_error& failure) {
            gateway.pause(0s);
            fmt::print(stderr, "{}\n", printable(failure.what()));
            results.push_back({{"device", device->name}, {"error", failure.what()}});
            unsaved.push_back(device->name);
        }
    }
    if (options.json) {
        fmt::print("{}\n", dump(results));
    }
    if (!unsaved.empty()) {
        throw std::runtime_error("These were NOT saved: " + join(unsaved, ", "));
    }
    return Exit::done;
}

} // namespace

Exit backup(const Options& options) {
    if (options.journal) {
        return backup_journal(options);
    }
    if (options.device.empty() && !options.all) {
        throw WrongCall("backup needs the name of a device, or --all, or --journal");
    }
    const Settings settings = load_settings(options.config);
    if (options.all) {
        return backup_all(options, settings);
    }
    const DeviceSettings& device = device_named(settings, options.device);
    refuse_to_overwrite_own_files(options.file, options, settings);
    GatewayClient gateway(settings, GatewayClient::Purpose::read, &device);
    const Json result = save_settings(gateway, device, options.file, options.json);
    if (options.json) {
        fmt::print("{}\n", dump(result));
    }
    return Exit::done;
}

Exit diff(const Options& options) {
    const Settings settings = load_settings(options.config);
    const DeviceSettings& device = device_named(settings, options.device);
    const Backup saved = load_backup(options.file, device).settings;
    const auto snapshot = GatewayClient(settings, GatewayClient::Purpose::read, &device).read_online(device);
    const Backup differing = differences(saved, *snapshot);
    if (options.json) {
        fmt::print("{}\n", differences_as_json(differing, *snapshot));
    } else if (differing.empty()) {
        fmt::print("No difference in {} settings.\n", saved.size());
    } else {
        print_differences(differing, *snapshot);
    }
    return differing.empty() ? Exit::done : Exit::failed;
}

} // namespace fg::cli
