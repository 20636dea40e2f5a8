#include "commissioning/live_check.hpp"

#include "polling/block.hpp"
#include "support/text.hpp"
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

constexpr double loss_that_counts = 0.01;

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
        return {Possible::yes, fmt::format("while a client holds remote mode, by writing 1 to {}",
                                           device.profile->points[remote->point].name)};
    }
    return {Possible::yes, admission.kind == Admission::Kind::needs_key
                               ? "if the lock code is right, which only a write can show"
                               : ""};
}

/// The most that a write of the point takes up to its answer, where nothing is lost.
int exchanges_for(const DeviceSettings& device, PointId id, Duration exchange_time) {
    const Profile& profile = *device.profile;
    const Point& point = profile.points[id];
    const AccessControl control = profile.driver->access_control(profile);
    // The value, the live values, the frame and the read-back, and each block that a guard or a scale lies in.
    int exchanges = 4;
    exchanges += device.writes->permit ? 1 : 0;
    exchanges +=
        static_cast<int>(make_blocks(profile, profile.driver->guards(profile, point), profile.max_gap).size());
    // Its take, and the flags.
    exchanges += control.remote ? 2 : 0;
    // The decimals and the unit, after the frame.
    exchanges += point.is_scaled() && (!control.remote || exchange_time <= slow_exchange) ? 2 : 0;
    // The key, and the state of the lock.
    exchanges += control.lock && device.writes->key ? 2 : 0;
    return exchanges;
}

double share_lost(const Snapshot& snapshot) {
    return static_cast<double>(snapshot.failed_exchanges) /
           static_cast<double>(std::max<std::uint64_t>(snapshot.exchanges, 1));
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
    set_unless_empty(facts, "label", device.label);
    facts.update(state_json(snapshot));
    if (snapshot.reason.empty()) {
        facts.erase("reason");
    }
    const bool online = snapshot.state == DeviceState::online;
    bool is_well = online && snapshot.unreadable.empty();
    if (online) {
        describe_instrument(snapshot, facts);
    }
    if (online && snapshot.identity->addressing == Addressing::jbus && !device.is_served_as_jbus) {
        facts["served_as"] = R"(modbus; a SCADA project that has its JBUS addresses needs "served_as: jbus")";
    }
    set_unless_empty(facts, "unreadable", join(snapshot.unreadable, "; "));
    for (const auto& [id, expected] : device.expected_units) {
        if (const Reading& reading = snapshot.readings[id]; online && reading.unit != expected) {
            facts["unit_of_" + device.profile->points[id].name] =
                fmt::format("{}, and NOT the expected {}", reading.unit.empty() ? "none" : reading.unit, expected);
            is_well = false;
        }
    }
    facts["exchanges"] = snapshot.exchanges;
    facts["lost_percent"] = std::round(1e3 * share_lost(snapshot)) / 10;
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

Duration time_for_a_write(const LineSettings& line, const DeviceSettings& device, const Snapshot& snapshot) {
    int exchanges = 0;
    for (const auto& [id, rule] : device.writes.value_or(WriteSettings{}).allow) {
        exchanges = std::max(exchanges, exchanges_for(device, id, snapshot.exchange_time));
    }
    if (exchanges == 0 || snapshot.state != DeviceState::online) {
        return 0s;
    }
    // One more is the poll that is under way.
    const Duration usual = (exchanges + 1) * snapshot.exchange_time;
    const double loss = share_lost(snapshot);
    if (loss < loss_that_counts) {
        return usual;
    }
    // Some steps are done again after a loss, and an unlucky write loses three standard deviations more, and three.
    const double more_losses = 3 + 3 * std::sqrt(exchanges * loss) / (1 - std::min(loss, 0.5));
    return std::chrono::duration_cast<Duration>(usual * (1 + exchanges * loss) + line.timeout * more_losses);
}

} // namespace fg
