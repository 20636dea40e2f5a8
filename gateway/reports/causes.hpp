#pragma once

#include "journal/reader.hpp"
#include "support/zone.hpp"

/// Why the record has no good value. A sample keeps only its quality, so the causes come from the events. Each
/// throws journal::Error.
namespace fg::reports {

inline constexpr const char* dropped_for_room = "The samples were dropped to make room in the journal";
inline constexpr const char* probe_settles = "The probe settles";
inline constexpr const char* unexplained_bad_value = "The instrument had not been read, or gave no value";
inline constexpr const char* unexplained_doubt = "The instrument's own flags or inputs put the value in doubt";

/// Samples may be uncertain for so long beyond a device's settling time.
inline constexpr Duration time_to_show_settled = 5s;

[[nodiscard]] std::string cause_of_gap(journal::Reader& reader, const std::string& device, journal::Period gap,
                                       const Zone& zone);
/// Likewise, for a gap that may lie before a device's first sample or after its last.
[[nodiscard]] std::string cause_of_missing_samples(journal::Reader& reader, const Settings& settings,
                                                   const std::string& device, journal::Period gap,
                                                   const Zone& zone);
[[nodiscard]] std::string cause_of_bad(journal::Reader& reader, const journal::Record& sample,
                                       const std::string& point);
/// Of an uncertain value.
[[nodiscard]] std::string cause_of_doubt(journal::Reader& reader, const journal::Record& sample,
                                         const Settings& settings);

} // namespace fg::reports
