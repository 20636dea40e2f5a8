// What a user's profile may not say, given its driver.
#include "config/profile_parts.hpp"
#include "config/profile_reader.hpp"
#include "instruments/registry.hpp"

#include <fmt/format.h>

namespace fg::profile_parts {

namespace {

/// The point of another profile that is the same thing on the instrument.
const Point* counterpart(const Point& point, const Profile& other) {
    const auto id =
        point.access == Access::command ? other.command_at(point.address) : other.at_address(point.address);
    return id && !point.is_bit_of_word() ? &other.points[*id] : nullptr;
}

/// A key that a copy of a built-in profile has changed and may not.
std::optional<std::string_view> forbidden_change(const Point& point, const Point& original, bool is_required) {
    const bool is_made_read_only = point.access == Access::read && original.access == Access::write && !is_required;
    if (point.access != original.access && !is_made_read_only) {
        return "access";
    }
    if (point.type != original.type) {
        return "type";
    }
    if (point.group != original.group) {
        return "group";
    }
    if (point.trigger != original.trigger) {
        return "acts_on";
    }
    if (point.stored != original.stored && !is_made_read_only) {
        return "stored";
    }
    if (is_required && point.poll_class != original.poll_class) {
        return "poll";
    }
    if (point.repeats.has_value() != original.repeats.has_value()) {
        return "repeats";
    }
    return std::nullopt;
}

void check_copy(const Draft& draft, const Profile& builtin) {
    const auto required = builtin.driver->required_points();
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        const Point& point = draft.profile.points[id];
        const Node& node = *draft.rows[id].own;
        const Point* original = counterpart(point, builtin);
        if (!original) {
            if (point.access != Access::read || point.address.table >= Table::input_bit) {
                node.fail(fmt::format("the profile {} has nothing like {} at {}; a copy can add only holding "
                                      "registers and coils that are read-only",
                                      builtin.name, point.name, to_string(point.address)));
            }
            continue;
        }
        if (original->disruptive && !point.disruptive && point.access != Access::read) {
            node.fail(fmt::format(R"({} is disruptive on the {}, so {} needs "disruptive: true")",
                                  to_string(point.address), builtin.model, point.name));
        }
        if (const auto key = forbidden_change(point, *original, std::ranges::count(required, point.address) > 0)) {
            node.fail(fmt::format(R"(the driver relies on the "{}" of {}; keep it as {} has it in the profile {})",
                                  *key, to_string(point.address), original->name, builtin.name));
        }
    }
}

/// For an instrument that raises no flag when it is changed at its keypad.
void check_scales_are_live(const Draft& draft) {
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        if (const Point& point = draft.profile.points[id];
            point.sets_scale && point.poll_class != PollClass::live) {
            draft.rows[id].own->fail(fmt::format(R"(a scale comes from {}, so it needs "poll: live")", point.name));
        }
    }
}

/// Without its driver, a copy would be free of all these checks.
void refuse_copy_without_driver(const Profile& profile, const Node& root) {
    for (const Driver* driver : drivers()) {
        const auto builtin = builtin_profile(driver->facts().profile);
        if (!builtin) {
            continue;
        }
        const auto is_copied = [&](const Point& point) {
            const Point* original = counterpart(point, *builtin);
            return original &&
                   (original->name == point.name || (!point.label.empty() && original->label == point.label));
        };
        if (lower(profile.model) == lower(builtin->model) ||
            2 * std::ranges::count_if(profile.points, is_copied) > std::ssize(profile.points)) {
            root.at("model").fail(fmt::format(R"(this is a copy of the profile {}, so it needs "driver: {}")",
                                              builtin->name, driver->facts().name));
        }
    }
}

void refuse_what_needs_a_driver(const Draft& draft) {
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        if (const Access access = draft.profile.points[id].access;
            access == Access::flag || access == Access::key) {
            draft.rows[id].own->fail(
                fmt::format(R"("access: {}" needs a "driver" that knows what to do with it)", to_string(access)));
        }
    }
}

} // namespace

void check_against_driver(const Draft& draft, const Node& root) {
    const Profile& profile = draft.profile;
    const ModelFacts facts = profile.driver->facts();
    const auto builtin = builtin_profile(facts.profile);
    if (builtin) {
        check_copy(draft, *builtin);
    }
    if (builtin && root.find("identify")) {
        root.at("identify").fail("the driver identifies this instrument itself");
    }
    for (const Address address : profile.driver->required_points()) {
        if (!profile.at_address(address) && !profile.command_at(address)) {
            root.at("driver").fail(
                fmt::format("the driver {} needs a point at {}", facts.name, to_string(address)));
        }
    }
    if (builtin) {
        return;
    }
    // Every built-in profile has groups, and no profile of a release before them.
    if (root.find("groups")) {
        refuse_copy_without_driver(profile, root);
    }
    if (profile.driver == drivers().front()) {
        refuse_what_needs_a_driver(draft);
    }
    check_scales_are_live(draft);
}

} // namespace fg::profile_parts
