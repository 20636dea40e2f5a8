#pragma once

#include "model/point.hpp"

namespace fg {

class Driver;

enum class NoticeLevel : std::uint8_t { warning, alarm };

constexpr auto names_of(NoticeLevel /*tag*/) {
    using enum NoticeLevel;
    return std::to_array<Name<NoticeLevel>>({{warning, "warning"}, {alarm, "alarm"}});
}

/// What the page says of an instrument while all of its conditions hold.
struct Notice {
    std::vector<Condition> when;
    NoticeLevel level = NoticeLevel::warning;
    std::string title;
    std::string detail;
};

/// What an instrument can add to the plant's list of alarms.
struct InstrumentAlarm {
    std::string name;
    std::string title;
    NoticeLevel level = NoticeLevel::alarm;
    /// It stands while this is not 0. Without one, while any of its notices holds.
    std::optional<PointId> point;
    /// The first that holds has its detail.
    std::vector<Notice> notices{};
};

/// One value of an instrument's card on the page.
struct OverviewValue {
    Lookup<PointId> point;
    /// Empty for the point's label.
    std::string caption;
    /// The page shows it only while this holds.
    std::optional<Condition> when{};
};

/// A model's registers, as its file describes them.
struct Profile {
    std::string name;
    std::string model;
    /// Of a user's file. It changes when the file does.
    std::string checksum;
    /// Never null in a profile that has been read.
    const Driver* driver = nullptr;
    int max_words = 0;
    int max_bits = 0;
    /// How many unused addresses a request may span.
    int max_gap = 0;
    /// It takes even single values through functions 15 and 16 only.
    bool writes_in_blocks = false;
    /// What tells this model from others, if its driver does not.
    std::optional<Condition> signature;
    /// What `no_value` means on this instrument; empty if it is a number like any other.
    std::string no_value_reason;
    /// Whether writing `no_value` means "leave this word alone".
    bool no_value_skips = false;
    std::map<int, std::string> exceptions;
    std::vector<Point> points;
    /// All points, each after its dependencies.
    std::vector<PointId> decoding_order;
    /// Other drivers, whose instruments this profile must not be used on: it would write what they hold disruptive,
    /// or read what they keep secret.
    std::vector<const Driver*> unsafe_for;
    std::vector<Notice> notices;
    std::vector<InstrumentAlarm> alarms;
    std::vector<OverviewValue> overview;

    /// Call once the points are complete.
    void build_index();

    [[nodiscard]] std::optional<PointId> find(std::string_view point_name) const;
    /// The point that starts at this address of the instrument, commands aside.
    [[nodiscard]] std::optional<PointId> at_address(Address address) const;
    [[nodiscard]] std::optional<PointId> command_at(Address address) const;
    /// The point that a read of this place gives.
    [[nodiscard]] std::optional<PointId> read_at(Address address) const;
    /// The point that a write to this place means: a command may share its place with a value.
    [[nodiscard]] std::optional<PointId> written_at(Address address) const;
    [[nodiscard]] std::vector<std::string> point_names() const;
    /// Whether a point is bad only because the instrument lacks it in its present configuration.
    [[nodiscard]] bool says_absent(std::string_view reason) const {
        return no_value_skips && reason == no_value_reason;
    }
    [[nodiscard]] bool skips_no_value(const Point& point) const {
        return no_value_skips && point.type == Type::int16;
    }
    /// The point whose words are read for it.
    [[nodiscard]] PointId word_of(PointId id) const { return points[id].repeats ? points[id].repeats->source : id; }
    /// Whether the point is one of `alarms`.
    [[nodiscard]] bool lists_alarm(PointId id) const {
        return std::ranges::count(alarms, std::optional(id), &InstrumentAlarm::point) > 0;
    }
    /// An exception code in words.
    [[nodiscard]] std::string explain(int exception) const;

private:
    std::vector<std::optional<PointId>> words_;
    std::vector<std::optional<PointId>> bits_;
};

} // namespace fg
