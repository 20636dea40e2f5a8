#include "instruments/image.hpp"

namespace fg {

std::optional<Raw> Image::of(PointId id) const {
    const Cell& found = cells_[id];
    return found.current && found.lack == Lack::none ? found.raw : std::nullopt;
}

std::optional<Raw> Image::take(Address address) {
    const auto raw = at(address);
    cells_[id(address)].current = false;
    return raw;
}

} // namespace fg
