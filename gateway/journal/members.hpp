#pragma once

#include "journal/reader.hpp"
#include "model/description.hpp"

namespace fg::journal {

/// As the service last ran with it. Throws Error.
[[nodiscard]] std::optional<Description> recorded_configuration(Database& database);

/// The devices that a furnace had in a period, by the recorded changes of the configuration. If it did not exist
/// yet, those of its present ones that were no other furnace's. Empty if there never was such a furnace. Throws
/// Error.
[[nodiscard]] std::optional<std::vector<std::string>> devices_of_furnace(Reader& reader, const Settings& settings,
                                                                         const std::string& furnace, Period period);

/// Those that have been renamed or removed. Throws Error.
[[nodiscard]] std::vector<std::string> former_furnaces(Reader& reader, const Settings& settings);

} // namespace fg::journal
