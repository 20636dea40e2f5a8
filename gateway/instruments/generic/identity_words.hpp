#pragma once

#include "instruments/registry.hpp"

namespace fg::generic {

// For the models that say what they are at `identity_address`.

/// It uses function 4, and its length differs from that of the last ones that went unanswered.
Reply read_identity_words(const Inquiry& inquiry);

/// What any driver makes of the reply.
[[nodiscard]] Identification identify_by(const Reply& reply, const DeviceSettings& device);

} // namespace fg::generic
