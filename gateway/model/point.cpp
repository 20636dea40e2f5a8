#include "model/point.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <bit>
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

} // namespace

std::string to_string(Address address) {
    const bool is_input = address.table == Table::input_bit || address.table == Table::input_word;
    return fmt::format("{}{}{}", is_input ? "I" : "", holds_bits(address.table) ? "B" : "W", address.number);
}

double Point::number(Raw raw, int places) const {
    double steps = raw;
    if (type == Type::float32) {
        steps = widen(std::bit_cast<float>(raw));
    } else if (type == Type::int16 || type == Type::int32) {
        steps = type == Type::int16 ? static_cast<std::int16_t>(raw) : static_cast<std::int32_t>(raw);
    }
    if (factor == 1 && offset == 0) {
        return to_number(steps, places);
    }
    // Twelve digits drop what binary fractions add, and keep every step of 32 bits apart.
    return parse_number(fmt::format("{:.12g}", to_number(steps, places) * factor + offset)).value_or(steps);
}

std::optional<Raw> Point::raw_for(double value, int places) const {
    const double exact = (value - offset) / factor / to_number(1, places);
    if (type == Type::float32) {
        const bool fits = std::abs(exact) <= std::numeric_limits<float>::max();
        return fits ? std::optional(std::bit_cast<Raw>(static_cast<float>(exact))) : std::nullopt;
    }
    // The nudge makes 1.005, which a double holds as slightly less, round as it is written.
    const double steps = std::round(exact * (1 + 1e-12));
    const double span = width() == 1 ? 0x1p16 : 0x1p32;
    const double lowest = !is_bit() && (type == Type::int16 || type == Type::int32) ? -span / 2 : 0;
    if (steps < lowest || steps >= lowest + (is_bit() ? 2 : span)) {
        return std::nullopt;
    }
    return static_cast<Raw>(steps < 0 ? steps + span : steps);
}

Value Point::parse_value(std::string_view typed) const {
    std::string text = lower(trim(typed));
    if (off && text == "off") {
        return text;
    }
    for (const auto& [number, choice_name] : choices) {
        if (lower(choice_name) == text) {
            return static_cast<double>(number);
        }
    }
    if (const auto number = parse_number(text)) {
        return *number;
    }
    if (const auto on = parse_switch(text); on && (is_bit() || access == Access::command)) {
        return *on ? 1.0 : 0.0;
    }
    return {};
}

std::string_view Point::choice(double value) const {
    const auto found = std::ranges::find_if(choices, [&](const auto& each) { return each.first == value; });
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

Raw Point::joined(std::span<const Word> words) const {
    return width() == 1 ? words[0]
                        : static_cast<Raw>(words[low_word_first ? 1 : 0]) << 16U | words[low_word_first ? 0 : 1];
}

std::vector<Word> Point::words(Raw raw) const {
    const auto low = static_cast<Word>(raw);
    const auto high = static_cast<Word>(raw >> 16U);
    if (width() == 1) {
        return {low};
    }
    return low_word_first ? std::vector{low, high} : std::vector{high, low};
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

} // namespace fg
