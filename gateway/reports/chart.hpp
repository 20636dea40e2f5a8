#pragma once

#include "reports/markup.hpp"
#include "reports/report.hpp"

namespace fg::reports {

/// As SVG: a strip for each main value with its set point, above one time axis. Many strips take several pages,
/// each with that axis.
[[nodiscard]] Html chart_of(const Report& report);

} // namespace fg::reports
