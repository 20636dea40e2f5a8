#pragma once

#include "model/snapshot.hpp"
#include "support/text.hpp"

namespace fg {

/// One cell. A text never becomes a formula in a spreadsheet; a negative number stays a number.
[[nodiscard]] std::string csv_cell(const Value& value);
[[nodiscard]] std::string csv_row(const std::vector<Value>& cells);

} // namespace fg
