#include "cli/gateway_client.hpp"
#include "cli/table.hpp"
#include "commissioning/live_check.hpp"
#include "commissioning/review.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

void print_line(const Json& line) {
    for (const Json& device : line["devices"]) {
        std::vector<Row> rows;
        for (const auto& fact : device.items()) {
            if (fact.key() != "name" && fact.key() != "writes") {
                rows.push_back({join(split(fact.key(), '_'), " "), to_string(value_of(fact.value()))});
            }
        }
        for (const auto& write : device["writes"].items()) {
            const std::string reason = write.value()["reason"];
            rows.push_back({"write " + write.key(),
                            write.value()["possible"].get<std::string>() + (reason.empty() ? "" : ": " + reason)});
        }
        fmt::print("{}\n", device["name"].get<std::string>());
        print_table(rows, "  ");
    }
    fmt::print("The line {} needs {} ms for a round of live values, and {} its poll interval of {}.\n",
               line["name"].get<std::string>(), line["round_ms"].dump(),
               line["keeps_interval"] == true ? "can keep" : "CANNOT keep",
               line["poll_interval"].get<std::string>());
}

} // namespace

Exit check_live(const Options& options) {
    const Settings settings = load_settings(options.config);
    GatewayClient gateway(settings, GatewayClient::Purpose::read, nullptr);
    bool all_well = true;
    Json lines = Json::array();
    for (const LineSettings& line : settings.lines) {
        Json devices = Json::array();
        Duration round{};
        for (const DeviceSettings& device : line.devices) {
            fmt::print(stderr, "Reading {}...\n", device.name);
            std::ignore = gateway.read(device);
            const auto snapshot = gateway.read(device, GatewayClient::Freshness::read_again);
            round += snapshot->state == DeviceState::online ? snapshot->live_time : 0s;
            const Examination found = examine(device, *snapshot);
            devices.push_back(found.facts);
            all_well = all_well && found.is_well;
        }
        const bool keeps_interval = can_keep_interval(line, round);
        all_well = all_well && keeps_interval;
        lines.push_back({{"name", line.name},
                         {"poll_interval", duration_text(line.poll_interval)},
                         {"round_ms", round / 1ms},
                         {"keeps_interval", keeps_interval},
                         {"devices", devices}});
    }
    if (options.json) {
        fmt::print("{}\n", dump({{"ok", all_well}, {"buses", lines}, {"warnings", review(settings)}}));
    } else {
        std::ranges::for_each(lines, print_line);
        for (const std::string& warning : review(settings)) {
            fmt::print("Warning: {}\n", warning);
        }
    }
    return all_well ? Exit::done : Exit::failed;
}

} // namespace fg::cli
