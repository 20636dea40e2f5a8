#pragma once

#include "instruments/driver.hpp"

namespace fg::ac20 {

/// The Super Systems AC20 carbon controller.
[[nodiscard]] const Driver& driver();

} // namespace fg::ac20
