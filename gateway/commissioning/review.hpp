#pragma once

#include "model/settings.hpp"

namespace fg {

/// What is valid in a configuration, but probably not what its author wants.
[[nodiscard]] std::vector<std::string> review(const Settings& settings);

} // namespace fg
