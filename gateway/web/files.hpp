#pragma once

#include "web/http.hpp"

#include <optional>

namespace fg::web {

/// Of those that are built in.
[[nodiscard]] std::optional<HttpAnswer> file_of_the_page(const std::string& path);
/// It is read when asked for, so that it is always Debian's present version. Throws NotFound.
[[nodiscard]] HttpAnswer file_of_the_chart_library(const std::string& path);

} // namespace fg::web
