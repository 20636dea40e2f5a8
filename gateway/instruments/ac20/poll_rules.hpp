#pragma once

#include "instruments/poll_rules.hpp"

namespace fg::ac20 {

/// Follows its change flags, its modes, and the burn-offs, purges and tests of its probe.
[[nodiscard]] std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device);

} // namespace fg::ac20
