#include "backup/backup_file.hpp"
#include "cli/gateway_client.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {

Exit backup(const Options& options) {
    const Settings settings = load_settings(options.config);
    const DeviceSettings& device = device_named(settings, options.device);
    fmt::print(stderr, "Reading {}...\n", device.name);
    const auto snapshot = GatewayClient(settings, GatewayClient::Purpose::read, &device).read_online(device);
    if (const auto unreadable = unreadable_settings(*snapshot); !unreadable.empty()) {
        throw std::runtime_error(fmt::format("No backup was saved, because these settings of {} cannot be read: {}",
                                             device.name, join(unreadable, ", ")));
    }
    save_file(options.file, backup_text(device, *snapshot, system_clock().wall()));
    const auto count = std::ranges::count_if(device.profile->points, is_backed_up);
    fmt::print("{}\n", options.json
                           ? dump({{"device", device.name}, {"file", options.file}, {"settings", count}})
                           : fmt::format("Saved {} settings of {} in {}.", count, device.name, options.file));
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
