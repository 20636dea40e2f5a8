#pragma once

#include "model/value.hpp"
#include "support/names.hpp"

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fg {

using Word = std::uint16_t;
/// A point as the instrument holds it: a bit, a word, or two words as one number.
using Raw = std::uint32_t;

/// Some instruments send this in place of a value that they cannot give.
inline constexpr Word no_value = 0x8000;

/// Coils, holding registers, discrete inputs and input registers. The gateway's views have only the first two.
enum class Table : std::uint8_t { bit, word, input_bit, input_word };

[[nodiscard]] constexpr bool holds_bits(Table table) {
    return table == Table::bit || table == Table::input_bit;
}

/// In Modbus numbering, whatever the instrument is set to.
struct Address {
    Table table = Table::word;
    Word number = 0;
    friend auto operator<=>(const Address&, const Address&) = default;
};

[[nodiscard]] constexpr Address word(int number) {
    return {Table::word, static_cast<Word>(number)};
}
[[nodiscard]] constexpr Address bit(int number) {
    return {Table::bit, static_cast<Word>(number)};
}
/// Its number after `W` or `B`; for inputs, after `IW` or `IB`.
[[nodiscard]] std::string to_string(Address address);

/// A position in a profile's points.
using PointId = std::size_t;

enum class Access : std::uint8_t {
    read,
    write,
    command, ///< Acts when written, and has no value.
    flag,    ///< Clears when read, so only the gateway may see it.
    key,     ///< Reads as a state and writes as a key.
    secret,  ///< Never read.
};

constexpr auto names_of(Access /*tag*/) {
    using enum Access;
    return std::to_array<Name<Access>>(
        {{read, "read"}, {write, "write"}, {command, "command"}, {flag, "flag"}, {key, "key"}, {secret, "secret"}});
}

enum class Type : std::uint8_t { int16, uint16, int32, uint32, float32 };

constexpr auto names_of(Type /*tag*/) {
    using enum Type;
    return std::to_array<Name<Type>>(
        {{int16, "int16"}, {uint16, "uint16"}, {int32, "int32"}, {uint32, "uint32"}, {float32, "float32"}});
}

/// How often a point is read.
enum class PollClass : std::uint8_t { live, changing, slow, setting };

constexpr auto names_of(PollClass /*tag*/) {
    using enum PollClass;
    return std::to_array<Name<PollClass>>(
        {{live, "live"}, {changing, "5s"}, {slow, "30s"}, {setting, "on_change"}});
}

/// Which raw write sets a command off.
enum class Trigger : std::uint8_t { one, zero, any };

constexpr auto names_of(Trigger /*tag*/) {
    using enum Trigger;
    return std::to_array<Name<Trigger>>({{one, "1"}, {zero, "0"}, {any, "any"}});
}

/// What a change of the point is reported as.
enum class Change : std::uint8_t { none, keypad_edit, alarm, mode };

constexpr auto names_of(Change /*tag*/) {
    using enum Change;
    return std::to_array<Name<Change>>(
        {{none, "none"}, {keypad_edit, "keypad_edit"}, {alarm, "alarm"}, {mode, "mode"}});
}

/// A constant, or something that depends on another point's word.
template <typename T>
struct Lookup {
    struct Case;
    std::optional<PointId> source;
    std::vector<Case> cases;
    /// The constant, or the answer when no case fits.
    std::optional<T> otherwise;
};

template <typename T>
struct Lookup<T>::Case {
    int word = 0;
    Lookup<T> then;
};

/// Holds while a point has one of these words; with none listed, while it is not 0.
struct Condition {
    PointId point = 0;
    std::vector<Word> words;
};

/// A bit that repeats bits of a word, and so needs no read of its own.
struct RepeatedBits {
    PointId source = 0;
    Word mask = 0;
};

struct Bounds {
    PointId low = 0;
    PointId high = 0;
};

struct Point {
    std::string name;
    std::string label;
    std::string mnemonic;
    std::string group;
    /// On the instrument.
    Address address;
    /// In the Modbus TCP views. It is the address, unless that does not fit there.
    Address place;
    /// The gateway chose the place, and may choose another when the profile changes.
    bool place_is_chosen = false;
    std::optional<Address> alias;
    Access access = Access::read;
    PollClass poll_class = PollClass::setting;
    Change change = Change::none;
    bool disruptive = false;
    /// One of the few that say how the furnace runs.
    bool is_main = false;
    /// Its address is disruptive or secret on a model in its profile's `unsafe_for`.
    bool unsafe_elsewhere = false;

    /// Kept in the instrument's EAROM, which wears.
    bool stored = false;

    /// Some point's decimals or unit depend on it.
    bool sets_scale = false;

    Type type = Type::int16;
    bool low_word_first = false;
    double factor = 1;
    double offset = 0;
    Lookup<int> decimals;
    Lookup<std::string> unit;
    std::map<int, std::string> choices;
    std::map<int, std::string> faults;
    /// Every number from the first to the second is a fault code, listed or not.
    std::optional<std::pair<int, int>> fault_range;
    std::optional<Word> off;
    std::optional<RepeatedBits> repeats;
    /// The points that the instrument calculates this one from.
    std::vector<PointId> inputs;

    std::optional<Bounds> bounds;
    std::optional<Condition> in_force;
    std::vector<PointId> also_changes;
    Trigger trigger = Trigger::one;
    /// Shows that a command ran, when its reply is lost.
    std::optional<Condition> confirmed_by;

    [[nodiscard]] bool is_bit() const { return place.table == Table::bit; }
    /// It has no address of its own on the instrument.
    [[nodiscard]] bool is_bit_of_word() const { return is_bit() && !holds_bits(address.table); }
    /// A read of its address gives this point.
    [[nodiscard]] bool has_address_of_its_own() const { return access != Access::command && !is_bit_of_word(); }
    [[nodiscard]] int width() const { return type >= Type::int32 ? 2 : 1; }
    [[nodiscard]] bool is_scaled() const { return decimals.source || unit.source; }
    /// Whether clients see a value for it.
    [[nodiscard]] bool has_value() const {
        return access == Access::read || access == Access::write || access == Access::key;
    }
    /// The value in its unit.
    [[nodiscard]] double number(Raw raw, int places = 0) const;
    /// The nearest step; empty if the type cannot hold it.
    [[nodiscard]] std::optional<Raw> raw_for(double value, int places) const;
    /// To and from its words, in the instrument's order.
    [[nodiscard]] Raw joined(std::span<const Word> words) const;
    [[nodiscard]] std::vector<Word> words(Raw raw) const;
    /// What a person means by this text: "off", a choice, a number, or for a bit or a command a word such as "on".
    /// It is "off" or a number, and empty if it is neither.
    [[nodiscard]] Value parse_value(std::string_view typed) const;
    [[nodiscard]] const std::string& label_or_name() const { return label.empty() ? name : label; }
    /// Empty if the number is none of its choices.
    [[nodiscard]] std::string_view choice(double value) const;
    /// With their numbers, for a message.
    [[nodiscard]] std::string list_choices() const;
    /// Whether its changes are events.
    [[nodiscard]] bool is_watched() const { return change != Change::none && has_value(); }
    /// Every unit that it can have.
    [[nodiscard]] std::vector<std::string> units() const;
};

inline constexpr int most_decimals = 4;

[[nodiscard]] double to_number(double steps, int decimals);

} // namespace fg
