// The keys of a profile that name its points.
#include "config/profile_parts.hpp"
#include "config/profile_reader.hpp"

#include <fmt/format.h>

#include <functional>

namespace fg::profile_parts {

namespace {

constexpr std::size_t most_notices = 100;
constexpr std::size_t most_overview_values = 4;

PointId reference(const Profile& profile, const Node& node) {
    const PointId id = point_named(profile, node.text(), node);
    if (!profile.points[id].has_value()) {
        node.fail(fmt::format("{} has no value, so nothing can refer to it", node.text()));
    }
    return id;
}

/// To a point whose word is compared or looked up.
PointId reference_to_word(const Profile& profile, const Node& node) {
    const PointId id = reference(profile, node);
    if (profile.points[id].width() > 1) {
        node.fail(fmt::format("this needs a bit or a point of one word, which {} is not", node.text()));
    }
    return id;
}

std::vector<PointId> references(const Profile& profile, const Node& node) {
    std::vector<PointId> ids;
    for (const Node& item : node.one_or_more()) {
        ids.push_back(reference(profile, item));
    }
    return ids;
}

Condition read_condition(const Profile& profile, const Node& node) {
    if (node.kind != Node::Kind::map) {
        return {reference_to_word(profile, node), {}};
    }
    node.allow_keys({"point", "equals"});
    Condition condition{reference_to_word(profile, node.at("point")), {}};
    for (const Node& item : node.at("equals").one_or_more()) {
        condition.words.push_back(static_cast<Word>(item.integer(-32768, 65535)));
    }
    if (condition.words.empty()) {
        node.at("equals").fail(R"("equals" needs at least one number)");
    }
    return condition;
}

/// A constant, or `{from: POINT, cases: {...}, otherwise: CONSTANT}`, whose cases are either again.
template <typename T>
Lookup<T> read_lookup(const Node& node, const std::function<PointId(const Node&)>& source,
                      const std::function<T(const Node&)>& constant) {
    if (node.kind != Node::Kind::map) {
        return {.otherwise = constant(node)};
    }
    node.allow_keys({"from", "cases", "otherwise"});
    Lookup<T> lookup{.source = source(node.at("from"))};
    if (const Node* otherwise = node.find("otherwise")) {
        lookup.otherwise = constant(*otherwise);
    }
    for (const Node& entry : node.at("cases").entries()) {
        lookup.cases.push_back(
            {static_cast<Word>(entry.key_as_integer()), read_lookup<T>(entry, source, constant)});
    }
    return lookup;
}

void read_decimals_and_unit(const Row& row, Point& point, Profile& profile) {
    const auto source = [&](const Node& node) {
        const PointId id = reference_to_word(profile, node);
        if (profile.points[id].is_bit()) {
            node.fail(fmt::format("a scale must come from a word, which {} is not", node.text()));
        }
        profile.points[id].sets_scale = true;
        return id;
    };
    const Node* decimals = row.find("decimals");
    if (decimals && decimals->kind == Node::Kind::scalar && !parse_number(decimals->text())) {
        point.decimals = {.source = source(*decimals)};
        for (int places = 0; places <= most_decimals; ++places) {
            point.decimals.cases.push_back({places, {.otherwise = places}});
        }
    } else if (decimals) {
        point.decimals =
            read_lookup<int>(*decimals, source, [](const Node& node) { return node.integer(0, most_decimals); });
    }
    if (const Node* unit = row.find("unit")) {
        point.unit = read_lookup<std::string>(*unit, source, &Node::text);
    }
    if (const Node* limits = row.find("limits")) {
        const auto ends = references(profile, *limits);
        if (ends.size() != 2) {
            limits->fail("\"limits\" takes two points: the lowest value and the highest");
        }
        point.bounds = Bounds{ends[0], ends[1]};
    }
}

void read_repeated_bits(const Node& node, Point& point, const Profile& profile) {
    node.allow_keys({"point", "bit"});
    RepeatedBits repeated{reference_to_word(profile, node.at("point")), 0};
    for (const Node& number : node.at("bit").one_or_more()) {
        repeated.mask |= static_cast<Word>(1U << number.integer(0, 15));
    }
    if (point.access != Access::read || profile.points[repeated.source].is_bit() || repeated.mask == 0) {
        node.fail(R"("repeats" is for a read-only bit, and names one or more bits of a word)");
    }
    point.repeats = repeated;
    point.poll_class = profile.points[repeated.source].poll_class;
}

} // namespace

void read_references(Draft& draft) {
    Profile& profile = draft.profile;
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        const Row& row = draft.rows[id];
        Point& point = profile.points[id];
        if (!point.is_bit() && point.has_value()) {
            read_decimals_and_unit(row, point, profile);
        }
        if (const Node* node = row.find("repeats")) {
            read_repeated_bits(*node, point, profile);
        }
        if (const Node* node = row.find("calculated_from")) {
            point.inputs = references(profile, *node);
        }
        if (const Node* node = row.find("also_changes")) {
            point.also_changes = references(profile, *node);
        }
        if (const Node* node = row.find("in_force_when")) {
            point.in_force = read_condition(profile, *node);
        }
        if (const Node* node = row.find("confirmed_by"); node && point.access == Access::command) {
            point.confirmed_by = read_condition(profile, *node);
        }
    }
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        if (const Point& point = profile.points[id]; point.sets_scale && point.is_scaled()) {
            draft.rows[id].own->fail(
                fmt::format("a scale comes from {}, so its own decimals and unit must be fixed", point.name));
        }
    }
}

void read_notices(const Node& node, Profile& profile) {
    for (const Node& entry : node.items()) {
        if (profile.notices.size() == most_notices) {
            entry.fail(fmt::format("a profile may have {} notices at most", most_notices));
        }
        entry.allow_keys({"when", "level", "title", "detail"});
        Notice notice{
            {}, entry.at("level").choice<NoticeLevel>(), entry.at("title").text(), entry.text_at("detail")};
        const Node& when = entry.at("when");
        for (const Node& condition : when.kind == Node::Kind::list ? when.items() : std::vector{when}) {
            notice.when.push_back(read_condition(profile, condition));
        }
        profile.notices.push_back(std::move(notice));
    }
}

void read_overview(const Node& node, Profile& profile) {
    const auto source = [&](const Node& name) { return reference_to_word(profile, name); };
    const auto shown = [&](const Node& name) { return reference(profile, name); };
    const auto lacks_an_answer = [](const Lookup<PointId>& lookup) {
        return !lookup.otherwise ||
               std::ranges::any_of(lookup.cases, [](const auto& each) { return each.then.source.has_value(); });
    };
    for (const Node& entry : node.items()) {
        if (profile.overview.size() == most_overview_values) {
            entry.fail(fmt::format("the overview has room for {} values", most_overview_values));
        }
        entry.allow_keys({"point", "caption"});
        profile.overview.push_back(
            {read_lookup<PointId>(entry.at("point"), source, shown), entry.text_at("caption")});
        if (lacks_an_answer(profile.overview.back().point)) {
            entry.fail(R"(each case must be a point, and "otherwise" must name one too)");
        }
    }
}

} // namespace fg::profile_parts
