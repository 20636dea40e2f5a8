#include "model/profile.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace fg {

void Profile::build_index() {
    for (PointId id = 0; id < points.size(); ++id) {
        const Point& point = points[id];
        if (point.access == Access::command) {
            continue;
        }
        if (!point.is_bit_of_word()) {
            by_address_[point.address] = id;
        }
        auto& index = point.is_bit() ? bits_ : words_;
        const Address last_word{point.place.table, static_cast<Word>(point.place.number + point.width() - 1)};
        for (const Address address : {point.place, point.alias.value_or(last_word)}) {
            index.resize(std::max<std::size_t>(index.size(), address.number + 1U));
            index[address.number] = id;
        }
    }
}

std::optional<PointId> Profile::find(std::string_view point_name) const {
    const auto found = std::ranges::find(points, point_name, &Point::name);
    return found == points.end() ? std::nullopt : std::optional<PointId>(found - points.begin());
}

std::optional<PointId> Profile::at_address(Address address) const {
    const auto found = by_address_.find(address);
    return found == by_address_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<PointId> Profile::command_at(Address address) const {
    const auto found = std::ranges::find_if(
        points, [&](const Point& point) { return point.access == Access::command && point.address == address; });
    return found == points.end() ? std::nullopt : std::optional<PointId>(found - points.begin());
}

std::optional<PointId> Profile::read_at(Address address) const {
    const auto& index = address.table == Table::bit ? bits_ : words_;
    return address.number < index.size() ? index[address.number] : std::nullopt;
}

std::optional<PointId> Profile::written_at(Address address) const {
    const auto command = std::ranges::find_if(
        points, [&](const Point& point) { return point.access == Access::command && point.place == address; });
    return command == points.end() ? read_at(address) : std::optional<PointId>(command - points.begin());
}

std::vector<std::string> Profile::point_names() const {
    std::vector<std::string> names;
    names.reserve(points.size());
    for (const Point& point : points) {
        names.push_back(point.name);
    }
    return names;
}

std::string Profile::explain(int exception) const {
    // These mean the same on every Modbus device.
    static const std::map<int, std::string> standard{{4, "the instrument has failed to carry it out"},
                                                     {5, "the instrument needs more time"},
                                                     {6, "the instrument is busy"}};
    const auto& table = exceptions.contains(exception) ? exceptions : standard;
    const auto known = table.find(exception);
    return fmt::format("{} (exception {})",
                       known == table.end() ? "a reason that the profile does not list" : known->second, exception);
}

} // namespace fg
