#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fg {

template <typename Enum>
struct Name {
    Enum value;
    std::string_view text;
};

/// An enum whose names users see. `names_of`, beside its definition, is the one table of them.
template <typename Enum>
concept NamedEnum = std::is_enum_v<Enum> && requires { names_of(Enum{}); };

/// Empty for a number that is no enumerator.
template <NamedEnum Enum>
[[nodiscard]] constexpr std::string_view to_string(Enum value) {
    for (const auto& name : names_of(value)) {
        if (name.value == value) {
            return name.text;
        }
    }
    return {};
}

template <NamedEnum Enum>
[[nodiscard]] constexpr std::optional<Enum> from_name(std::string_view text) {
    for (const auto& name : names_of(Enum{})) {
        if (name.text == text) {
            return name.value;
        }
    }
    return std::nullopt;
}

template <NamedEnum Enum>
[[nodiscard]] std::vector<std::string> all_names() {
    std::vector<std::string> texts;
    for (const auto& name : names_of(Enum{})) {
        texts.emplace_back(name.text);
    }
    return texts;
}

} // namespace fg
