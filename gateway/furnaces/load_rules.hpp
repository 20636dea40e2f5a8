#pragma once

#include "model/load.hpp"

namespace fg::furnaces {

/// What is wrong with its id, its fields, its period or its text; empty if nothing is.
[[nodiscard]] std::string fault_in(const LoadRequest& request, WallTime now);
/// Its row in the audit, with all that was asked.
[[nodiscard]] Event refusal_event(const LoadRequest& request, const Outcome& refusal, WallTime now);

} // namespace fg::furnaces
