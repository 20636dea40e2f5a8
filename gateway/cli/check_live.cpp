#include "cli/gateway_client.hpp"
#include "cli/table.hpp"
#include "commissioning/live_check.hpp"
#include "commissioning/review.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"
#include "mqtt/trial.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

void print_line(const Json& line) {
    for (const Json& device : line["devices"]) {
        std::vector<Row> rows;
        for (const auto& fact : device.items()) {
            if (fact.key() != "name" && fact.key() != "writes") {
                rows.push_back({fact.key() == "exchanges" ? "transactions" : join(split(fact.key(), '_'), " "),
                                to_string(value_of(fact.value()))});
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
    fmt::print("The line {} has a scan time of {} ms for its live values, and {} its poll interval of {}.\n", name,
               line["round_ms"].dump(), line["keeps_interval"] == true ? "can keep" : "CANNOT keep",
               line["poll_interval"].get<std::string>());
    if (line.contains("driver_timeout_ms")) {
        const std::string three = line["driver_timeout_ms"].dump();
        const std::string one = line["single_attempt_timeout_ms"].dump();
        fmt::print("A write of one value can take {} ms. A SCADA driver needs a timeout of {} ms{}.\n",
                   line["write_ms"].dump(), three,
                   three == one ? "" : fmt::format(" with three attempts, or of {} ms with one", one));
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

/// What the running service has met on the real topics, which a trial does not touch.
std::vector<mqtt::Finding> troubles_of(const std::string& broker, const control::ServiceStatus& service) {
    std::vector<mqtt::Finding> findings;
    for (const Json& status : Json::parse(service.brokers)) {
        if (status["name"] != broker) {
            continue;
        }
        if (status["connected"] == false) {
            findings.push_back({"the service", mqtt::Finding::Kind::refused,
                                "is not connected: " + status["fault"].get<std::string>()});
        }
        for (const Json& condition : status["conditions"]) {
            if (condition["is_limit"] == false) {
                findings.push_back({"the service", mqtt::Finding::Kind::refused, condition["text"]});
            }
        }
    }
    return findings;
}

Json examine_broker(MqttSettings broker, const Settings& settings, GatewayClient& gateway) {
    fmt::print(stderr, "Trying the broker {}...\n", broker.title());
    // Under its own id, the trial would cut the service off.
    broker.client_id += gateway.reaches_the_service() ? "-check" : "";
    auto findings = mqtt::try_broker(broker, settings.device_names(), [&gateway] { gateway.pause(0s); });
    std::ranges::move(troubles_of(broker.name, gateway.health()), std::back_inserter(findings));
    Json list = Json::array();
    for (const mqtt::Finding& finding : findings) {
        list.push_back({{"subject", finding.subject}, {"kind", to_string(finding.kind)}, {"text", finding.text}});
    }
    return {{"name", broker.name},
            {"url", broker.route.url()},
            {"ok", std::ranges::count(findings, mqtt::Finding::Kind::refused, &mqtt::Finding::kind) == 0},
            {"findings", list}};
}

void print_broker(const Json& broker) {
    std::vector<Row> rows;
    for (const Json& finding : broker["findings"]) {
        rows.push_back({finding["subject"].get<std::string>(), finding["text"].get<std::string>()});
    }
    fmt::print("The broker {} at {}\n", broker["name"].get<std::string>(), broker["url"].get<std::string>());
    print_table(rows, "  ");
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
    Json brokers = Json::array();
    for (const MqttSettings& broker : settings.brokers) {
        brokers.push_back(examine_broker(broker, settings, gateway));
        all_well = all_well && brokers.back()["ok"] == true;
    }
    if (options.json) {
        fmt::print(
            "{}\n",
            dump({{"ok", all_well}, {"buses", lines}, {"brokers", brokers}, {"warnings", review(settings)}}));
    } else {
        std::ranges::for_each(lines, print_line);
        std::ranges::for_each(brokers, print_broker);
        for (const std::string& warning : review(settings)) {
            fmt::print("Warning: {}\n", warning);
        }
    }
    return all_well ? Exit::done : Exit::failed;
}

} // namespace fg::cli
