#pragma once

#include "reports/report.hpp"

/// The steps in which a report is made. Each throws journal::Error.
namespace fg::reports {

/// The sample interval as it was at any time since a period began.
class Intervals {
public:
    explicit Intervals(Duration present) : present_(present) {}

    void add_change(WallTime time, Duration before) { before_[time] = before; }
    [[nodiscard]] Duration at(WallTime time) const {
        const auto next = before_.upper_bound(time);
        return next == before_.end() ? present_ : next->second;
    }

private:
    Duration present_;
    std::map<WallTime, Duration> before_;
};

/// The device is null if it has left the configuration.
[[nodiscard]] std::string label_of_point(const DeviceSettings* device, const std::string& point);

/// Its devices and its furnace.
[[nodiscard]] std::vector<std::string> owners_of_alarms(const Report& report);

/// Fills in the series, the bands, and the interruptions as far as the samples tell their causes.
void add_samples(Report& report, journal::Reader& reader, const Settings& settings, const Intervals& intervals);
void add_alarms(Report& report, journal::Reader& reader);
void add_changes(Report& report, journal::Reader& reader, const Settings& settings);
/// After the samples and the alarms.
void explain_interruptions(Report& report, journal::Reader& reader);
/// Last of all, after the verdict.
void add_caveats(Report& report, journal::Reader& reader, const Settings& settings);

/// The clock's steps back that touch the period: each event, and the times that were passed twice.
void each_step_back(journal::Reader& reader, journal::Period period,
                    const std::function<void(const journal::Record&, journal::Period)>& visit);

} // namespace fg::reports
