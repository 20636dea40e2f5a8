#pragma once

#include <string>
#include <variant>

namespace fg {

/// A value as people see it: nothing, a bit, a number, or a word such as "off".
using Value = std::variant<std::monostate, bool, double, std::string>;

[[nodiscard]] std::string to_string(const Value& value);

} // namespace fg
