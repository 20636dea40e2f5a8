#include "model/value.hpp"

#include <fmt/format.h>

namespace fg {

std::string to_string(const Value& value) {
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on ? "true" : "false";
    }
    if (const auto* number = std::get_if<double>(&value)) {
        return fmt::format("{}", *number);
    }
    const auto* text = std::get_if<std::string>(&value);
    return text ? *text : "";
}

} // namespace fg
