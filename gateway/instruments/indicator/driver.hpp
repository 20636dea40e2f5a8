#pragma once

#include "instruments/driver.hpp"

namespace fg::indicator {

/// The Eurotherm indicator.
[[nodiscard]] const Driver& driver();

} // namespace fg::indicator
