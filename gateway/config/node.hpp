#pragma once

#include "support/names.hpp"
#include "support/text.hpp"

#include <map>
#include <memory>
#include <stdexcept>

namespace fg {

/// A fault in a file that the user wrote. Its text is `file:line: cause`.
class FileError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A piece of a YAML file that knows its place, and reads as a typed value or says why it cannot.
struct Node {
    enum class Kind : std::uint8_t { empty, scalar, list, map };

    Kind kind = Kind::empty;
    std::shared_ptr<const std::string> file;
    int line = 1;
    /// Its key, or that of the list that it is in.
    std::string key;
    std::string scalar;
    std::vector<Node> children;

    [[noreturn]] void fail(std::string_view cause) const;

    /// Requires a map, or nothing, with no other keys than these.
    void allow_keys(const std::vector<std::string>& keys) const;
    [[nodiscard]] const Node* find(std::string_view child) const;
    [[nodiscard]] const Node& at(std::string_view child) const;
    [[nodiscard]] const std::vector<Node>& entries() const;
    [[nodiscard]] const std::vector<Node>& items() const;
    /// A list, or a single value in place of a list of one.
    [[nodiscard]] std::vector<Node> one_or_more() const;

    [[nodiscard]] const std::string& text() const;
    [[nodiscard]] double number() const;
    [[nodiscard]] int integer(int min, int max) const;
    [[nodiscard]] bool boolean() const;
    [[nodiscard]] Duration duration(Duration min, Duration max) const;
    [[nodiscard]] int key_as_integer() const;
    /// Names by number, from a map, or from a list that counts from 0.
    [[nodiscard]] std::map<int, std::string> numbered() const;
    /// Its text, or nothing if it has no such key.
    [[nodiscard]] std::string text_at(std::string_view child) const { return find(child) ? at(child).text() : ""; }
    /// Taken from the file's own folder, if it is relative.
    [[nodiscard]] std::string path() const;
    /// The enumerator whose name it holds, in any case.
    template <NamedEnum Enum>
    [[nodiscard]] Enum choice() const {
        return names_of(Enum{}).at(position_in(all_names<Enum>())).value;
    }

    /// Of the name that it holds, in any case.
    [[nodiscard]] std::size_t position_in(const std::vector<std::string>& names) const;
};

} // namespace fg
