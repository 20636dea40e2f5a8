#pragma once

#include "config/node.hpp"
#include "model/profile.hpp"

namespace fg::profile_parts {

// The steps in which a profile is read. Each throws FileError.

/// A point's own keys, over the defaults of its group and of the profile.
struct Row {
    const Node* own = nullptr;
    /// The nearest first.
    std::vector<const Node*> defaults{};
    std::string group = "points";
    /// A word that the file does not list, and that is there only for the bit or the field at `own`.
    bool is_implied = false;

    [[nodiscard]] const Node* find(std::string_view key) const;
    [[nodiscard]] std::string text(std::string_view key) const { return find(key) ? find(key)->text() : ""; }
};

/// A profile with a row for each of its points. It is valid for as long as the file's nodes are.
struct Draft {
    Profile profile;
    std::vector<Row> rows;
};

[[nodiscard]] Draft read_draft(const Node& root, const std::string& name);

/// The keys that may stand under `defaults`.
[[nodiscard]] std::vector<std::string> default_keys();
[[nodiscard]] std::vector<std::string> keys_of_a_number();
/// A default is passed over where it does not fit, but a point's own key is a mistake.
void refuse_own_keys(const Row& row, const std::vector<std::string>& keys, std::string_view what);
[[nodiscard]] inline bool takes_a_scale(const Point& point) {
    return !point.is_bit() && !point.is_text() &&
           (point.access != Access::command || point.trigger == Trigger::value);
}
[[nodiscard]] std::string read_snake_case(const Node& node);
/// All of a point that does not refer to another.
[[nodiscard]] Point read_point(const Row& row, const Node& root);
/// One that has the key `bit` or `bits`. The word that it repeats is not set.
[[nodiscard]] Point read_part_of_word(const Row& row, const Node& root);
[[nodiscard]] Point implied_word(Address address, const Node* byte_order);
void read_word_format(const Row& row, const Node& root, Point& point);
[[nodiscard]] Word read_field_mask(const Node& node);
/// A number of the point's type before any scale, or its bits in hexadecimal.
[[nodiscard]] Raw read_code(const Node& place, const std::string& text, const Point& point);

/// Points refer to later ones, so this waits until all are named.
void read_references(Draft& draft);
[[nodiscard]] Condition read_condition(const Profile& profile, const Node& node);
/// Sets the decoding order, refuses loops, and has what others depend on read often enough.
void link_dependencies(Draft& draft);
void read_notices(const Node& node, Profile& profile);
/// For the alarms and the modes that no notice speaks of.
void add_usual_notices(Profile& profile);
/// After the notices.
void list_alarms(Profile& profile);
void read_overview(const Node& node, Profile& profile);
void place_points(Draft& draft);
/// Refuses a user's profile that would mislead its driver, or get round what the driver knows of the instrument.
void check_against_driver(const Draft& draft, const Node& root);
/// Sets `Profile::unsafe_for` and `Point::unsafe_elsewhere`.
void mark_what_is_unsafe(Draft& draft, const Node& root);

} // namespace fg::profile_parts
