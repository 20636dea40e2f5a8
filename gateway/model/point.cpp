#include "model/point.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fmt/core.h>

namespace fg {
namespace {

void collect(const Lookup<std::string>& lookup, std::vector<std::string>& units) {
    for (const auto& each : lookup.cases) {
        collect(each.then, units);
    }
    if (lookup.otherwise && !lookup.otherwise->empty() && std::ranges::count(units, *lookup.otherwise) == 0) {
        units.push_back(*lookup.otherwise);
    }
}

/// Keyboards lack the degree sign, and offer look-alikes.
std::string plain_unit(std::string_view typed) {
    const std::map<std::string, std::string> long_names{
        {"celsius", "c"}, {"℃", "c"}, {"fahrenheit", "f"}, {"℉", "f"}, {"kelvin", "k"}};
    std::string unit = lower(trim(typed));
    for (const std::string_view degrees : {"°", "º", "˚", "degrees", "deg"}) {
        if (unit.starts_with(degrees) && unit != degrees) {
            unit = trim(std::string(unit, degrees.size()));
        }
    }
    unit = long_names.contains(unit) ? long_names.at(unit) : unit;
    // In any other unit the case matters, as in mV and MV.
    return unit == "c" || unit == "f" || unit == "k" ? "°" + unit : std::string(trim(typed));
}

} // namespace

std::string to_string(Address address) {
    const bool is_input = address.table == Table::input_bit || address.table == Table::input_word;
    return fmt::format("{}{}{}", is_input ? "I" : "", holds_bits(address.table) ? "B" : "W", address.number);
}

Value Point::parse_value(std::string_view typed) const {
    if (is_text()) {
        return std::string(typed);
    }
    std::string text = lower(trim(typed));
    if (off && text == "off") {
        return text;
    }
    for (const auto& [number, choice_name] : choices) {
        if (lower(choice_name) == text) {
            return static_cast<double>(number);
        }
    }
    if (Value number = parse_exactly(text); number_in(number)) {
        return number;
    }
    if (const auto on = parse_switch(text); on && (is_bit() || access == Access::command)) {
        return *on ? 1.0 : 0.0;
    }
    return {};
}

std::string_view Point::choice(double value) const {
    const bool is_an_int = std::abs(value) <= std::numeric_limits<int>::max() && value == std::trunc(value);
    const auto found = is_an_int ? choices.find(static_cast<int>(value)) : choices.end();
    return found == choices.end() ? std::string_view() : found->second;
}

std::string Point::list_choices() const {
    std::vector<std::string> names;
    names.reserve(choices.size());
    for (const auto& [number, choice_name] : choices) {
        names.push_back(fmt::format("{} ({})", number, choice_name));
    }
    return join(names, ", ");
}

double to_number(double steps, int decimals) {
    // Dividing by an exact power of ten gives the double that prints as the instrument shows it.
    constexpr std::array powers{1.0, 1e1, 1e2, 1e3, 1e4};
    return steps / powers.at(static_cast<std::size_t>(decimals));
}

std::vector<std::string> Point::units() const {
    std::vector<std::string> all;
    collect(unit, all);
    return all;
}

std::optional<std::string> Point::unit_typed_as(std::string_view typed) const {
    const std::vector<std::string> all = units();
    // A bare C may be meant for the carbon.
    if (lower(trim(typed)) == "c" && std::ranges::count(all, "%C") > 0) {
        return std::nullopt;
    }
    const auto found = std::ranges::find(all, plain_unit(typed), plain_unit);
    return found == all.end() ? std::nullopt : std::optional(*found);
}

std::vector<PointId> Point::dependencies() const {
    std::vector<PointId> points = inputs;
    decimals.add_sources(points);
    unit.add_sources(points);
    for (const QualityRule& rule : quality_rules) {
        points.push_back(rule.when.point);
    }
    if (repeats) {
        points.push_back(repeats->source);
    }
    return points;
}

} // namespace fg
