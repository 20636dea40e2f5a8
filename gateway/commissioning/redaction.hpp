#pragma once

#include <string>

/// What must not leave the plant with a diagnosis.
namespace fg {

/// A fault in a file, as FILE:LINE alone. Its cause may quote a secret that was typed in the wrong place.
[[nodiscard]] std::string redacted_fault(const std::string& fault);

/// An event's fields, or a line of the log. A load's may name a customer.
[[nodiscard]] bool is_about_a_load(std::string_view text);

/// Without either.
[[nodiscard]] std::string redacted_log(const std::string& log);

} // namespace fg
