#pragma once

#include "journal/record.hpp"

/// Events as rows of a CSV file.
namespace fg::journal {

/// As people type them. Throws std::invalid_argument for one that there is not.
[[nodiscard]] std::vector<std::string> event_types_in(const std::vector<std::string>& typed);
[[nodiscard]] std::vector<std::string> event_titles();
/// Whatever has no column of its own is in the last. Throws BadRecord.
[[nodiscard]] std::vector<Value> event_row(const Record& record, std::string time);

} // namespace fg::journal
