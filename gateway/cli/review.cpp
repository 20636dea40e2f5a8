#include "cli/review.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::cli {
namespace {

void review_writes(const DeviceSettings& device, std::vector<std::string>& warnings) {
    for (const auto& [id, rule] : device.writes->allow) {
        const Point& point = device.profile->points[id];
        if ((rule.min || rule.max) && !rule.unit && point.units().size() > 1) {
            warnings.push_back(
                fmt::format("{}: the limits of {} have no \"unit\", so they would still apply if the "
                            "instrument were set to another",
                            device.name, point.name));
        }
        if (point.transient) {
            warnings.push_back(
                fmt::format("{}: a write to {} overrides the stored set points, and the instrument's manual "
                            "gives no way back; prefer setpoint",
                            device.name, point.name));
        }
    }
    const auto remote = device.profile->find("remote");
    if (device.writes->remote == RemotePolicy::manual && !device.writes->allow.contains(remote.value())) {
        warnings.push_back(device.name +
                           R"(: with "remote: manual", nothing can be written unless "remote" is allowed)");
    }
}

} // namespace

std::vector<std::string> review(const Settings& settings) {
    std::vector<std::string> warnings;
    if (settings.state_dir.starts_with("/etc/")) {
        warnings.push_back(fmt::format(R"(under systemd nothing can be written to {}; leave "state_dir" out)",
                                       settings.state_dir));
    }
    for (const LineSettings& line : settings.lines) {
        const auto has = [&](Family family) {
            return std::ranges::any_of(line.devices,
                                       [&](const DeviceSettings& each) { return each.profile->family == family; });
        };
        if (line.parity == Parity::none && has(Family::ac20) && has(Family::indicator)) {
            warnings.push_back(
                line.name +
                ": without parity the AC20 uses one stop bit and the indicator two; prefer even parity");
        }
        for (const DeviceSettings& device : line.devices) {
            if (device.writes) {
                review_writes(device, warnings);
            }
            for (const Point& point : device.profile->points) {
                if (point.place_is_chosen) {
                    warnings.push_back(fmt::format(
                        "{}: {} is served at {}; add \"place: {}\" to it, or a change of the profile may move it",
                        device.name, point.name, to_string(point.place), point.place.number));
                }
            }
        }
    }
    return warnings;
}

} // namespace fg::cli
