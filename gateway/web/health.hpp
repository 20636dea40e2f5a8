#pragma once

#include "model/json.hpp"
#include "web/sources.hpp"

namespace fg::web {

/// What is wrong with the lines and the brokers, and is no alarm. Each has a `level`, a `title` and a `detail`.
[[nodiscard]] Json troubles_json(const Sources& sources);

} // namespace fg::web
