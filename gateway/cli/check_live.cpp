#include "cli/gateway_client.hpp"
#include "cli/review.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "instruments/poll_rules.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

/// `not_now` is for what changes in the course of a shift, and so is no fault.
enum class Prospect : std::uint8_t { yes, not_now, no };

struct Verdict {
    Prospect prospect;
    std::string reason{};
};

std::optional<Verdict> fault_in_limits(const Point& point, const WriteRule& rule, const Snapshot& snapshot,
                                       const Reading& reading) {
    if (rule.unit && *rule.unit != reading.unit) {
        return Verdict{Prospect::no, fmt::format("the limits are for {}, but the instrument is set to {}",
                                                 *rule.unit, reading.unit)};
    }
    const auto low = point.bounds ? snapshot.readings[point.bounds->low].number : std::nullopt;
    const auto high = point.bounds ? snapshot.readings[point.bounds->high].number : std::nullopt;
    if (low && high && (rule.min.value_or(*low) > *high || rule.max.value_or(*high) < *low)) {
        return Verdict{Prospect::no,
                       fmt::format("the limits lie outside the instrument's own, {} to {}", *low, *high)};
    }
    return std::nullopt;
}

Verdict judge(const DeviceSettings& device, PointId id, const Snapshot& snapshot) {
    const Point& point = device.profile->points[id];
    const Reading& reading = snapshot.readings[id];
    const WriteSettings& writes = *device.writes;
    if (point.has_value() && reading.quality == Quality::bad) {
        return {Prospect::no, std::string(reading.reason)};
    }
    if (auto fault = fault_in_limits(point, writes.allow.at(id), snapshot, reading)) {
        return *fault;
    }
    const Admission admission = make_poll_rules(device)->admit(point, snapshot, false);
    if (admission.kind == Admission::Kind::refused) {
        return {admission.refusal.result == Result::wrong_mode ? Prospect::not_now : Prospect::no,
                admission.refusal.reason};
    }
    if (admission.kind == Admission::Kind::needs_key && !writes.key) {
        return {Prospect::no, "it is locked at the instrument, and the configuration has no key"};
    }
    if (writes.permit && !snapshot.holds({*writes.permit, {1}})) {
        return {Prospect::not_now, "the permit switch is off"};
    }
    if (writes.remote == RemotePolicy::manual && point.name != "remote") {
        return {Prospect::yes, "under a lease on remote"};
    }
    return {Prospect::yes,
            admission.kind == Admission::Kind::needs_key ? "if the key is right, which only a write can show" : ""};
}

/// The reading of the first of these points that the profile has.
const Reading* first_of(const Snapshot& snapshot, std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
        if (const auto id = snapshot.profile->find(name); id && snapshot.profile->family != Family::other) {
            return &snapshot.readings[*id];
        }
    }
    return nullptr;
}

void describe_instrument(const Snapshot& snapshot, Json& facts) {
    facts.update(json_of(*snapshot.identity));
    if (const Reading* scaled = first_of(snapshot, {"operative_setpoint", "process_value"});
        scaled && scaled->decimals) {
        facts["unit"] = scaled->unit;
        facts["decimals"] = *scaled->decimals;
    }
    if (const Reading* temperature = first_of(snapshot, {"probe_temperature"})) {
        facts["temperature_unit"] = temperature->unit;
    }
    if (const Reading* lock = first_of(snapshot, {"control_lock"})) {
        facts["lock"] = lock->text;
    }
    if (const Reading* access = first_of(snapshot, {"link_access"})) {
        facts["line_may_write"] = access->text;
    }
    if (const Reading* remote = first_of(snapshot, {"remote"})) {
        facts["remote"] = remote->number == 1;
    }
    facts["reply_time_ms"] = milliseconds(snapshot.reply_time);
}

Json examine(const DeviceSettings& device, const Snapshot& snapshot, bool& all_well) {
    Json facts{{"name", device.name}};
    facts.update(state_json(snapshot));
    if (snapshot.reason.empty()) {
        facts.erase("reason");
    }
    const bool online = snapshot.state == DeviceState::online;
    all_well = all_well && online;
    if (online) {
        describe_instrument(snapshot, facts);
    }
    facts["exchanges"] = snapshot.exchanges;
    facts["lost_percent"] = std::round(1e3 * static_cast<double>(snapshot.failed_exchanges) /
                                       static_cast<double>(std::max<std::uint64_t>(snapshot.exchanges, 1))) /
                            10;
    facts["writes"] = Json::object();
    for (const auto& [id, rule] : device.writes.value_or(WriteSettings{}).allow) {
        constexpr std::array words{"yes", "not now", "no"};
        const Verdict verdict =
            online ? judge(device, id, snapshot) : Verdict{Prospect::no, "the device is not online"};
        facts["writes"][device.profile->points[id].name] = {
            {"possible", words.at(static_cast<std::size_t>(verdict.prospect))}, {"reason", verdict.reason}};
        all_well = all_well && verdict.prospect != Prospect::no;
    }
    return facts;
}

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
            devices.push_back(examine(device, *snapshot, all_well));
        }
        // The other values take about a seventh as much again.
        const bool keeps_interval = line.poll_interval == 0s || round * 8 / 7 <= line.poll_interval;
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
