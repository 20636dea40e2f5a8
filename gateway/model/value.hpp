#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace fg {

/// A value as people see it: nothing, a bit, a number, or a word such as "off".
using Value = std::variant<std::monostate, bool, double, std::string>;

/// In an order that matters.
using NamedValues = std::vector<std::pair<std::string, Value>>;

[[nodiscard]] std::string to_string(const Value& value);

} // namespace fg
