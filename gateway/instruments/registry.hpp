#pragma once

#include "instruments/driver.hpp"

namespace fg {

/// Every driver, in the order in which `scan` asks them. The first is that of a profile that names none.
/// It may be added to only before any thread starts.
[[nodiscard]] std::vector<const Driver*>& drivers();

struct RecognisedModel {
    const Driver* driver;
    Recognition recognition;
};

/// Asks each driver. What several ask for is read only once.
[[nodiscard]] std::optional<RecognisedModel> recognise_model(const RawRead& read);

/// Where the models that `scan` knows say what they are. Most others answer a read of it too, if only to refuse.
inline constexpr Address identity_address = word(121);
inline constexpr int identity_words = 2;

} // namespace fg
