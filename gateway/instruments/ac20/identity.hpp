#pragma once

#include "instruments/driver.hpp"

namespace fg::ac20 {

/// From two words read at `identity_address`, without any offset.
[[nodiscard]] std::optional<Identity> identity_in(Word first, Word second);

[[nodiscard]] Identification identify(const Inquiry& inquiry);
[[nodiscard]] std::optional<Recognition> recognise(const RawRead& read);

} // namespace fg::ac20
