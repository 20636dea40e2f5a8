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
    const std::string name = line["name"];
    if (line["round_ms"] == 0 && line["keeps_interval"] == false) {
        fmt::print("On the line {}, no device is online.\n", name);
        return;
    }
    fmt::print("The line {} needs {} ms for a round of live values, and {} its poll interval of {}.\n", name,
               line["round_ms"].dump(), line["keeps_interval"] == true ? "can keep" : "CANNOT keep",
               line["poll_interval"].get<std::string>());
    if (line.contains("driver_timeout_ms")) {
        fmt::print(
            "A write of one value can take {} ms. A SCADA driver needs a timeout of {} ms with three attempts, or "
            "of {} ms with one.\n",
            line["write_ms"].dump(), line["driver_timeout_ms"].dump(), line["single_attempt_timeout_ms"].dump());
    }
}

void add_driver_timeouts(Json& line, Duration write) {
    const auto rounded_up = [](Duration time) { return (time + 100ms - 1ns) / 100ms * 100; };
    // With time for the journal and the network, and never less than drivers have by default.
    const Duration in_all = write + 100ms;
    line["write_ms"] = write / 1ms;
    line["driver_timeout_ms"] = rounded_up(std::max<Duration>(in_all / 3, 1s));
    line["single_attempt_timeout_ms"] = rounded_up(std::max<Duration>(in_all, 1s));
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
        Duration write{};
        bool is_any_online = false;
        for (const DeviceSettings& device : line.devices) {
            fmt::print(stderr, "Reading {}...\n", device.name);
            std::ignore = gateway.read(device);
            const auto snapshot = gateway.read(device, GatewayClient::Freshness::read_again);
            round += snapshot->state == DeviceState::online ? snapshot->live_time : 0s;
            is_any_online = is_any_online || snapshot->state == DeviceState::online;
            write = std::max(write, time_for_a_write(line, device, *snapshot));
            const Examination found = examine(device, *snapshot);
            devices.push_back(found.facts);
            all_well = all_well && found.is_well;
        }
        const bool keeps_interval = is_any_online && can_keep_interval(line, round);
        all_well = all_well && keeps_interval;
        lines.push_back({{"name", line.name},
                         {"poll_interval", duration_text(line.poll_interval)},
                         {"round_ms", round / 1ms},
                         {"keeps_interval", keeps_interval},
                         {"devices", devices}});
        if (write > 0s) {
            add_driver_timeouts(lines.back(), write);
        }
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
