#include "config/node.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fmt/core.h>

namespace fg {

void Node::fail(std::string_view cause) const {
    // A cause may quote the file, of which one value can be a megabyte.
    constexpr std::size_t longest_cause = 600;
    throw FileError(printable(fmt::format("{}:{}: {}", *file, line, shortened(cause, longest_cause))));
}

void Node::allow_keys(const std::vector<std::string>& keys) const {
    for (const Node& child : entries()) {
        if (std::ranges::count(keys, child.key) > 0) {
            continue;
        }
        // Between braces, YAML reads 0,85 as the value 0 and the key 85.
        if (child.kind == Kind::empty && parse_number(child.key)) {
            child.fail(
                fmt::format("a comma splits the number before \"{}\"; write decimals with a point", child.key));
        }
        if (const auto colon = child.key.find(':'); colon != std::string::npos) {
            child.fail(fmt::format("a space is missing after \"{}\"", child.key.substr(0, colon + 1)));
        }
        const std::string hint = suggestion(child.key, keys);
        child.fail(fmt::format("unknown key \"{}\"{}", child.key,
                               hint.empty() ? "; the keys here are " + join(keys, ", ") : hint));
    }
}

const Node* Node::find(std::string_view child) const {
    const auto found = std::ranges::find(entries(), child, &Node::key);
    return found == children.end() ? nullptr : &*found;
}

const Node& Node::at(std::string_view child) const {
    const Node* found = find(child);
    if (!found) {
        fail(fmt::format("\"{}\" is missing{}", child, key.empty() ? "" : " under \"" + key + "\""));
    }
    return *found;
}

const std::vector<Node>& Node::entries() const {
    if (kind != Kind::map && kind != Kind::empty) {
        fail(fmt::format("{} must hold keys with values, as in \"key: value\"",
                         key.empty() ? "the file" : "\"" + key + "\""));
    }
    return children;
}

const std::vector<Node>& Node::items() const {
    if (kind != Kind::list && kind != Kind::empty) {
        fail(fmt::format("\"{}\" must be a list, with a dash before each entry", key));
    }
    return children;
}

std::vector<Node> Node::one_or_more() const {
    return kind == Kind::scalar ? std::vector{*this} : items();
}

const std::string& Node::text() const {
    if (kind != Kind::scalar) {
        fail(fmt::format(R"("{}" {})", key, kind == Kind::empty ? "has no value" : "takes a single value"));
    }
    return scalar;
}

double Node::number() const {
    const auto parsed = parse_number(text());
    if (!parsed) {
        const bool comma = scalar.find(',') != std::string::npos;
        fail(fmt::format(R"("{}" must be a number, not "{}"{})", key, scalar,
                         comma ? "; write decimals with a point, and thousands without a separator" : ""));
    }
    return *parsed;
}

int Node::integer(int min, int max) const {
    const double parsed = number();
    if (parsed != std::floor(parsed) || parsed < min || parsed > max) {
        fail(fmt::format("\"{}\" must be a whole number from {} to {}, not {}", key, min, max, scalar));
    }
    return static_cast<int>(parsed);
}

bool Node::boolean() const {
    const auto parsed = parse_switch(text());
    if (!parsed) {
        fail(fmt::format(R"("{}" must be true or false, not "{}")", key, scalar));
    }
    return *parsed;
}

Duration Node::duration(Duration min, Duration max) const {
    const auto parsed = parse_duration(text());
    if (!parsed) {
        fail(fmt::format(R"("{}" must be a time with its unit, such as 500ms, 1.5s or 2m, not "{}")", key, scalar));
    }
    if (*parsed < min || *parsed > max) {
        fail(fmt::format("\"{}\" must be from {} to {}, not {}", key, duration_text(min), duration_text(max),
                         scalar));
    }
    return *parsed;
}

int Node::key_as_integer() const {
    return Node{Kind::scalar, file, line, key, key, {}}.integer(-32768, 65535);
}

std::map<int, std::string> Node::numbered() const {
    std::map<int, std::string> names;
    for (const Node& entry : kind == Kind::list ? items() : entries()) {
        const int number = kind == Kind::list ? static_cast<int>(names.size()) : entry.key_as_integer();
        if (!names.emplace(number, entry.text()).second) {
            entry.fail(fmt::format("the number {} is repeated", number));
        }
    }
    return names;
}

std::string Node::path() const {
    if (text().empty()) {
        fail(fmt::format("\"{}\" has no value", key));
    }
    return (std::filesystem::absolute(*file).parent_path() / scalar).lexically_normal();
}

std::size_t Node::position_in(const std::vector<std::string>& names) const {
    const auto found = std::ranges::find(names, lower(trim(text())));
    if (found == names.end()) {
        fail(fmt::format(R"("{}" must be one of {}, not "{}"{})", key, join(names, ", "), scalar,
                         suggestion(scalar, names)));
    }
    return static_cast<std::size_t>(found - names.begin());
}

} // namespace fg
