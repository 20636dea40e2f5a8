#pragma once

#include "model/value.hpp"
#include "support/names.hpp"

#include <algorithm>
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
/// A point as the instrument holds it: a bit, or up to four words as one number. A string's is a digest of its
/// text.
using Raw = std::uint64_t;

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

enum class Type : std::uint8_t { int16, uint16, bcd16, int32, uint32, float32, int64, uint64, float64, string };

constexpr auto names_of(Type /*tag*/) {
    using enum Type;
    return std::to_array<Name<Type>>({{int16, "int16"},
                                      {uint16, "uint16"},
                                      {bcd16, "bcd16"},
                                      {int32, "int32"},
                                      {uint32, "uint32"},
                                      {float32, "float32"},
                                      {int64, "int64"},
                                      {uint64, "uint64"},
                                      {float64, "float64"},
                                      {string, "string"}});
}

/// How often a point is read.
enum class PollClass : std::uint8_t { live, changing, slow, setting };

constexpr auto names_of(PollClass /*tag*/) {
    using enum PollClass;
    return std::to_array<Name<PollClass>>(
        {{live, "live"}, {changing, "5s"}, {slow, "30s"}, {setting, "on_change"}});
}

/// Which raw write sets a command off. With `value`, every one does, and is sent as it is.
enum class Trigger : std::uint8_t { value, one, zero, any };

constexpr auto names_of(Trigger /*tag*/) {
    using enum Trigger;
    return std::to_array<Name<Trigger>>({{value, "value"}, {one, "1"}, {zero, "0"}, {any, "any"}});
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

    /// Null if nothing fits, or `raw_of` gives nothing for a source.
    template <typename RawOf>
    [[nodiscard]] const T* answer(const RawOf& raw_of) const {
        const std::optional<Raw> raw = source ? raw_of(*source) : std::nullopt;
        if (source && !raw) {
            return nullptr;
        }
        for (const Case& each : cases) {
            if (each.word == raw) {
                return each.then.answer(raw_of);
            }
        }
        return otherwise ? &*otherwise : nullptr;
    }

    /// Adds every point that it may depend on.
    void add_sources(std::vector<PointId>& sources) const {
        if (source) {
            sources.push_back(*source);
        }
        for (const Case& each : cases) {
            each.then.add_sources(sources);
        }
    }
};

template <typename T>
struct Lookup<T>::Case {
    Raw word = 0;
    Lookup<T> then;
};

/// Holds while a point has one of these words; with none listed, while it is not 0.
struct Condition {
    PointId point = 0;
    std::vector<Raw> words;

    [[nodiscard]] bool holds_for(Raw raw) const {
        return words.empty() ? raw != 0 : std::ranges::count(words, raw) > 0;
    }
};

/// Lowers a point's quality while its condition holds, or cannot be told.
struct QualityRule {
    Condition when;
    bool makes_it_bad = true;
    std::string reason;
    std::string reason_if_unknown;
};

/// A bit or a field that repeats bits of a word, and so needs no read of its own.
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
    /// A report shows it as it stood at the start.
    bool is_reported = false;
    /// What it is controlled to.
    std::optional<PointId> set_point;
    /// An alarm's kind and threshold. A name in braces stands for that point's value.
    Lookup<std::string> meaning;
    /// Its address is disruptive or secret on a model in its profile's `unsafe_for`.
    bool unsafe_elsewhere = false;

    /// Kept in the instrument's EAROM, which wears.
    bool stored = false;
    /// Though it is stored, it only shows another setting.
    bool is_left_out_of_backups = false;

    /// Some point's decimals or unit depend on it, or on a part of it.
    bool sets_scale = false;
    /// Those parts.
    Raw scale_bits = 0;
    /// Some point's quality depends on it, or on a part of it.
    bool sets_quality = false;
    /// The live words that it, or a part of it, takes a scale or a quality from. They are read after it.
    std::vector<PointId> vouchers;

    Type type = Type::int16;
    int string_words = 0;
    bool low_word_first = false;
    bool low_byte_first = false;
    double factor = 1;
    double offset = 0;
    Lookup<int> decimals;
    Lookup<std::string> unit;
    std::map<int, std::string> choices;
    std::map<Raw, std::string> faults;
    /// Every number from the first to the second is a fault code, listed or not.
    std::optional<std::pair<double, double>> fault_range;
    std::optional<Raw> off;
    /// Set if it takes one place though it has more words. It is served there as an int16 with these decimals.
    std::optional<Lookup<int>> decimals_as_word;
    std::optional<RepeatedBits> repeats;
    /// The points that the instrument calculates this one from.
    std::vector<PointId> inputs;
    std::vector<QualityRule> quality_rules;

    std::optional<Bounds> bounds;
    std::optional<Condition> in_force;
    std::vector<PointId> also_changes;
    Trigger trigger = Trigger::value;
    /// Shows that a command ran, when its reply is lost.
    std::optional<Condition> confirmed_by;

    [[nodiscard]] bool is_bit() const { return place.table == Table::bit; }
    /// It has no address of its own on the instrument.
    [[nodiscard]] bool is_part_of_word() const { return repeats && !holds_bits(address.table); }
    /// A read of its address gives this point.
    [[nodiscard]] bool has_address_of_its_own() const { return access != Access::command && !is_part_of_word(); }
    [[nodiscard]] bool is_float() const { return type == Type::float32 || type == Type::float64; }
    [[nodiscard]] bool is_text() const { return type == Type::string; }
    /// How many places it takes in the views.
    [[nodiscard]] int places() const { return decimals_as_word ? 1 : width(); }
    [[nodiscard]] bool is_scaled() const { return decimals.source || unit.source; }
    /// Whether clients see a value for it.
    [[nodiscard]] bool has_value() const {
        return access == Access::read || access == Access::write || access == Access::key;
    }
    /// A command that only acts, and carries no value.
    [[nodiscard]] bool is_button() const {
        return access == Access::command && trigger != Trigger::value && choices.empty();
    }

    // Between its words and its values, in point_encoding.cpp.

    /// In words.
    [[nodiscard]] int width() const;
    [[nodiscard]] int bit_count() const;
    /// The number before any scale. NaN for digits that are no BCD.
    [[nodiscard]] double steps(Raw raw) const;
    /// The value in its unit.
    [[nodiscard]] double number(Raw raw, int places = 0) const;
    /// It has 64 bits, and never a scale.
    [[nodiscard]] bool keeps_all_digits() const;
    /// The value, with all the digits of a 64-bit number that has no scale.
    [[nodiscard]] Value exact_number(Raw raw, int places = 0) const;
    /// The nearest step to a number in its unit; empty if the type cannot hold it.
    [[nodiscard]] std::optional<Raw> raw_for(const Value& number, int places) const;
    /// The same for a number before any scale.
    [[nodiscard]] std::optional<Raw> raw_for_steps(const Value& steps) const;
    /// To and from its words, in the instrument's order.
    [[nodiscard]] Raw joined(std::span<const Word> words) const;
    [[nodiscard]] std::vector<Word> words(Raw raw) const;
    /// Its own part of the word that it repeats; the whole if it repeats none.
    [[nodiscard]] Raw part_of(Raw word) const;
    /// A string ends at its first NUL.
    [[nodiscard]] std::string bytes_in(std::span<const Word> words) const;
    /// Without the spaces at its end, and with `?` for what is no text.
    [[nodiscard]] std::string text_in(std::span<const Word> words) const;
    /// Filled up with NUL. The text must fit.
    [[nodiscard]] std::vector<Word> words_for_text(std::string_view text) const;

    /// What a person means by this text: "off", a choice, a number, or for a bit or a command a word such as "on".
    /// It is "off", a number or a string's text, and empty if it is none of those.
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
    /// The one of those that a person means, as by "F" or "degF".
    [[nodiscard]] std::optional<std::string> unit_typed_as(std::string_view typed) const;
    /// The points that its scale or its quality follow from.
    [[nodiscard]] std::vector<PointId> dependencies() const;
};

inline constexpr int most_decimals = 4;

[[nodiscard]] double to_number(double steps, int decimals);

} // namespace fg
