#pragma once

#include "journal/reader.hpp"

namespace fg::journal {

/// The devices that a furnace had in a period, by the recorded changes of the configuration. Its present ones count
/// too, unless they were another furnace's throughout. Empty if there never was such a furnace. Throws Error.
[[nodiscard]] std::optional<std::vector<std::string>> devices_of_furnace(Reader& reader, const Settings& settings,
                                                                         const std::string& furnace, Period period);

} // namespace fg::journal
