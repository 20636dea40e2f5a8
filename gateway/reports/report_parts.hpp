#pragma once

#include "reports/gaps.hpp"
#include "reports/report.hpp"

/// The steps in which a report is made. Each throws journal::Error.
namespace fg::reports {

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
