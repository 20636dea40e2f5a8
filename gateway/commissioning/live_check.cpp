#include "commissioning/live_check.hpp"

#include "writes/write_check.hpp"

#include <fmt/format.h>

namespace fg {

namespace {

/// `not_now` is for what changes in the course of a shift, and so is no fault.
enum class Possible : std::uint8_t { yes, not_now, no };

constexpr auto names_of(Possible /*tag*/) {
    return std::to_array<Name<Possible>>(
        {{Possible::yes, "yes"}, {Possible::not_now, "not now"}, {Possible::no, "no"}});
}

struct Verdict {
    Possible possible;
    std::string reason{};
};

Verdict judge(const DeviceSettings& device, PointId id, const Snapshot& snapshot) {
    const Point& point = device.profile->points[id];
    const Reading& reading = snapshot.readings[id];
    if (point.has_value() && reading.quality == Quality::bad) {
        return {Possible::no, std::string(reading.reason)};
    }
    const Admission admission = check_write(device, id, snapshot, false);
    if (admission.kind == Admission::Kind::refused) {
        return {Possible::no, admission.refusal.reason};
    }
    const WriteRule& rule = device.writes->allow.at(id);
    const auto low = point.bounds ? snapshot.readings[point.bounds->low].number : std::nullopt;
    const auto high = point.bounds ? snapshot.readings[point.bounds->high].number : std::nullopt;
    if (low && high && (rule.min.value_or(*low) > *high || rule.max.value_or(*high) < *low)) {
        return {Possible::no, fmt::format("the limits lie outside the instrument's own, {} to {}", *low, *high)};
    }
    if (admission.kind == Admission::Kind::not_now) {
        return {Possible::not_now, admission.refusal.reason};
    }
    const auto remote = device.profile->driver->access_control(*device.profile).remote;
    if (device.writes->remote == RemotePolicy::manual && id != remote->point) {
        return {Possible::yes, "under a lease on " + device.profile->points[remote->point].name};
    }
    return {Possible::yes,
            admission.kind == Admission::Kind::needs_key ? "if the key is right, which only a write can show" : ""};
}

void describe_instrument(const Snapshot& snapshot, Json& facts) {
    facts.update(json_of(*snapshot.identity));
    for (const auto& [name, value] : snapshot.profile->driver->describe(snapshot)) {
        facts[name] = json_of(value);
    }
    facts["reply_time_ms"] = milliseconds(snapshot.reply_time);
}

} // namespace

Examination examine(const DeviceSettings& device, const Snapshot& snapshot) {
    Json facts{{"name", device.name}};
    facts.update(state_json(snapshot));
    if (snapshot.reason.empty()) {
        facts.erase("reason");
    }
    const bool online = snapshot.state == DeviceState::online;
    bool is_well = online;
    if (online) {
        describe_instrument(snapshot, facts);
    }
    facts["exchanges"] = snapshot.exchanges;
    facts["lost_percent"] = std::round(1e3 * static_cast<double>(snapshot.failed_exchanges) /
                                       static_cast<double>(std::max<std::uint64_t>(snapshot.exchanges, 1))) /
                            10;
    facts["writes"] = Json::object();
    for (const auto& [id, rule] : device.writes.value_or(WriteSettings{}).allow) {
        const Verdict verdict =
            online ? judge(device, id, snapshot) : Verdict{Possible::no, "the device is not online"};
        facts["writes"][device.profile->points[id].name] = {{"possible", to_string(verdict.possible)},
                                                            {"reason", verdict.reason}};
        is_well = is_well && verdict.possible != Possible::no;
    }
    return {facts, is_well};
}

bool can_keep_interval(const LineSettings& line, Duration round) {
    // The other values take about a seventh as much again.
    return line.poll_interval == 0s || round + round / 7 <= line.poll_interval;
}

} // namespace fg
