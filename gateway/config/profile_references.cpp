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

/// To a point whose number is compared or looked up.
PointId reference_to_number(const Profile& profile, const Node& node) {
    const PointId id = reference(profile, node);
    if (profile.points[id].is_text()) {
        node.fail(fmt::format("this needs a bit or a number, and {} is a string", node.text()));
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

/// One condition, or a list of them.
std::vector<Condition> read_conditions(const Profile& profile, const Node& node) {
    std::vector<Condition> conditions;
    for (const Node& each : node.kind == Node::Kind::list ? node.items() : std::vector{node}) {
        conditions.push_back(read_condition(profile, each));
    }
    return conditions;
}

/// `{from: POINT, cases: {...}, otherwise: CONSTANT}`, whose cases are such again, or else what `plain` reads.
template <typename T>
Lookup<T> read_lookup(const Profile& profile, const Node& node,
                      const std::function<Lookup<T>(const Node&)>& plain) {
    if (node.kind != Node::Kind::map) {
        return plain(node);
    }
    node.allow_keys({"from", "cases", "otherwise"});
    Lookup<T> lookup{.source = reference_to_number(profile, node.at("from"))};
    if (const Node* otherwise = node.find("otherwise")) {
        lookup.otherwise = plain(*otherwise).otherwise;
        if (!lookup.otherwise) {
            otherwise->fail(R"("otherwise" takes a constant)");
        }
    }
    for (const Node& entry : node.at("cases").entries()) {
        lookup.cases.push_back(
            {read_code(entry, entry.key, profile.points[*lookup.source]), read_lookup<T>(profile, entry, plain)});
    }
    if (lookup.cases.empty()) {
        node.at("cases").fail(R"("cases" needs at least one)");
    }
    return lookup;
}

Lookup<int> read_decimals(const Profile& profile, const Node& decimals) {
    return read_lookup<int>(profile, decimals, [&](const Node& node) {
        if (parse_number(node.text())) {
            return Lookup<int>{.otherwise = node.integer(0, most_decimals)};
        }
        Lookup<int> lookup{.source = reference_to_number(profile, node)};
        const Point& source = profile.points[*lookup.source];
        for (int places = 0; places <= most_decimals; ++places) {
            if (const auto raw = source.raw_for_steps(static_cast<double>(places))) {
                lookup.cases.push_back({*raw, {.otherwise = places}});
            }
        }
        if (source.factor != 1 || source.offset != 0 || source.decimals.otherwise.value_or(0) != 0) {
            node.fail(fmt::format("{} has a scale of its own, so it is no number of decimals", source.name));
        }
        return lookup;
    });
}

void read_decimals_and_unit(const Row& row, Point& point, const Profile& profile) {
    if (const Node* decimals = row.find("decimals")) {
        point.decimals = read_decimals(profile, *decimals);
    }
    if (const Node* unit = row.find("unit")) {
        point.unit = read_lookup<std::string>(
            profile, *unit, [](const Node& node) { return Lookup<std::string>{.otherwise = node.text()}; });
    }
    if (const Node* limits = row.find("limits")) {
        const auto& ends = limits->one_or_more();
        if (ends.size() != 2) {
            limits->fail("\"limits\" takes two points: the lowest value and the highest");
        }
        point.bounds = Bounds{reference_to_number(profile, ends[0]), reference_to_number(profile, ends[1])};
        if (ends[0].text() == point.name || ends[1].text() == point.name) {
            limits->fail("a point cannot be its own limit");
        }
    }
    if (point.width() == 1) {
        refuse_own_keys(row, {"as_word"}, "a point of one word");
    } else if (const Node* word = row.find("as_word"); word && point.has_value()) {
        point.decimals_as_word = word->scalar == "none" ? Lookup<int>{} : read_decimals(profile, *word);
    }
}

void read_quality_rules(const Node& node, bool makes_it_bad, Point& point, const Profile& profile) {
    for (const Condition& when : read_conditions(profile, node)) {
        const Point& flag = profile.points[when.point];
        std::vector<std::string> values;
        for (const Raw raw : when.words) {
            const std::string_view choice = flag.choice(flag.steps(raw));
            values.push_back(choice.empty() ? to_string(flag.exact_number(raw)) : std::string(choice));
        }
        const std::string any = flag.is_bit() ? "on" : "not 0";
        const std::string state = flag.name + " is " + (values.empty() ? any : join(values, " or "));
        point.quality_rules.push_back({when, makes_it_bad,
                                       flag.label.empty() ? state : fmt::format("{} ({})", state, flag.label),
                                       fmt::format("its quality follows {}, which is bad", flag.name)});
    }
}

void read_repeated_bits(const Node& node, Point& point, const Profile& profile) {
    node.allow_keys({"point", "bit"});
    RepeatedBits repeated{reference_to_number(profile, node.at("point")), 0};
    for (const Node& number : node.at("bit").one_or_more()) {
        repeated.mask |= static_cast<Word>(1U << number.integer(0, 15));
    }
    const Point& source = profile.points[repeated.source];
    if (point.access != Access::read || source.is_bit() || source.repeats || source.width() > 1 ||
        repeated.mask == 0) {
        node.fail(R"("repeats" is for a read-only bit, and names one or more bits of a word)");
    }
    point.repeats = repeated;
    point.poll_class = source.poll_class;
}

Lookup<std::string> read_meaning(const Profile& profile, const Node& meaning) {
    constexpr std::size_t longest = 200;
    return read_lookup<std::string>(profile, meaning, [&](const Node& node) {
        const std::vector<std::string> pieces = pieces_between_braces(node.text());
        if (pieces.size() % 2 == 0 || node.text().size() > longest) {
            node.fail(
                fmt::format(R"("meaning" is a text of up to {} bytes, with points' names in braces)", longest));
        }
        for (std::size_t i = 1; i < pieces.size(); i += 2) {
            Node name = node;
            name.scalar = pieces[i];
            std::ignore = reference(profile, name);
        }
        return Lookup<std::string>{.otherwise = node.text()};
    });
}

void read_what_people_are_told(const Row& row, Point& point, const Profile& profile) {
    if (point.change != Change::alarm) {
        refuse_own_keys(row, {"meaning"}, "a point that is no alarm");
    } else if (const Node* meaning = row.find("meaning")) {
        point.meaning = read_meaning(profile, *meaning);
    }
    if (const Node* node = row.find("set_point"); node && point.has_value()) {
        point.set_point = reference_to_number(profile, *node);
        if (node->text() == point.name || profile.points[*point.set_point].poll_class != PollClass::live) {
            node->fail(R"("set_point" needs another point with "poll: live", for only those are recorded)");
        }
    }
}

} // namespace

Condition read_condition(const Profile& profile, const Node& node) {
    if (node.kind != Node::Kind::map) {
        return {reference_to_number(profile, node), {}};
    }
    node.allow_keys({"point", "equals"});
    Condition condition{reference_to_number(profile, node.at("point")), {}};
    const Point& point = profile.points[condition.point];
    for (const Node& item : node.at("equals").one_or_more()) {
        const auto on = point.is_bit() ? parse_switch(item.text()) : std::nullopt;
        condition.words.push_back(on ? static_cast<Raw>(*on) : read_code(item, item.text(), point));
    }
    if (condition.words.empty()) {
        node.at("equals").fail(R"("equals" needs at least one number)");
    }
    return condition;
}

void read_references(Draft& draft) {
    Profile& profile = draft.profile;
    for (PointId id = 0; id < draft.rows.size(); ++id) {
        const Row& row = draft.rows[id];
        Point& point = profile.points[id];
        if (takes_a_scale(point) && (point.has_value() || point.access == Access::command)) {
            read_decimals_and_unit(row, point, profile);
        }
        if (const Node* node = row.find("repeats")) {
            read_repeated_bits(*node, point, profile);
        }
        if (const Node* node = row.find("calculated_from")) {
            point.inputs = references(profile, *node);
        }
        if (const Node* node = row.find("bad_when"); node && point.has_value()) {
            read_quality_rules(*node, true, point, profile);
        }
        if (const Node* node = row.find("uncertain_when"); node && point.has_value()) {
            read_quality_rules(*node, false, point, profile);
        }
        read_what_people_are_told(row, point, profile);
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
}

void read_notices(const Node& node, Profile& profile) {
    for (const Node& entry : node.items()) {
        if (profile.notices.size() == most_notices) {
            entry.fail(fmt::format("a profile may have {} notices at most", most_notices));
        }
        entry.allow_keys({"when", "level", "title", "detail"});
        profile.notices.push_back({read_conditions(profile, entry.at("when")),
                                   entry.at("level").choice<NoticeLevel>(), entry.at("title").text(),
                                   entry.text_at("detail")});
    }
}

void add_usual_notices(Profile& profile) {
    for (PointId id = 0; id < profile.points.size(); ++id) {
        const Point& point = profile.points[id];
        const bool is_an_alarm = point.change == Change::alarm;
        const auto speaks_of_it = [&](const Notice& notice) {
            return std::ranges::count(notice.when, id, &Condition::point) > 0;
        };
        if (point.has_value() && (is_an_alarm || (point.change == Change::mode && point.is_bit())) &&
            std::ranges::none_of(profile.notices, speaks_of_it)) {
            profile.notices.push_back(
                {{{id, {}}}, is_an_alarm ? NoticeLevel::alarm : NoticeLevel::warning, point.label_or_name(), ""});
        }
    }
}

void read_overview(const Node& node, Profile& profile) {
    const auto shown = [&](const Node& name) { return Lookup<PointId>{.otherwise = reference(profile, name)}; };
    const auto lacks_an_answer = [](const Lookup<PointId>& lookup) {
        return !lookup.otherwise ||
               std::ranges::any_of(lookup.cases, [](const auto& each) { return each.then.source.has_value(); });
    };
    for (const Node& entry : node.items()) {
        if (profile.overview.size() == most_overview_values) {
            entry.fail(fmt::format("the overview has room for {} values", most_overview_values));
        }
        entry.allow_keys({"point", "caption", "when"});
        profile.overview.push_back(
            {read_lookup<PointId>(profile, entry.at("point"), shown), entry.text_at("caption")});
        if (const Node* when = entry.find("when")) {
            profile.overview.back().when = read_condition(profile, *when);
        }
        if (lacks_an_answer(profile.overview.back().point)) {
            entry.fail(R"(each case must be a point, and "otherwise" must name one too)");
        }
    }
}

} // namespace fg::profile_parts
