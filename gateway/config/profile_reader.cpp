#include "config/profile_reader.hpp"

#include "config/profile_parts.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "instruments/registry.hpp"
#include "model/settings.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace fg::profile_parts {
namespace {

constexpr std::size_t most_points = 1000;

const Driver* read_driver(const Node& node) {
    std::vector<std::string> names;
    for (const Driver* driver : drivers()) {
        names.emplace_back(driver->facts().name);
    }
    return drivers().at(node.position_in(names));
}

void read_header(const Node& root, Profile& profile) {
    root.allow_keys({"format", "model", "driver", "max_words", "max_bits", "max_gap", "word_order", "byte_order",
                     "write_function", "identify", "no_value", "exceptions", "shared", "defaults", "points",
                     "groups", "notices", "overview"});
    if (const Node* format = root.find("format"); format && format->number() != 1) {
        format->fail("this gateway reads profiles of format 1");
    }
    const auto limit = [&](const char* key, int least, int most, int usual) {
        return root.find(key) ? root.at(key).integer(least, most) : usual;
    };
    profile.model = root.at("model").text();
    profile.driver = root.find("driver") ? read_driver(root.at("driver")) : drivers().front();
    profile.max_words = limit("max_words", 1, 125, 32);
    profile.max_bits = limit("max_bits", 1, 2000, 64);
    profile.max_gap = limit("max_gap", 0, 123, 0);
    if (const Node* function = root.find("write_function")) {
        profile.writes_in_blocks = function->position_in({"single", "multiple"}) == 1;
    }
    if (const Node* absent = root.find("no_value")) {
        absent->allow_keys({"reason", "skips_write"});
        profile.no_value_reason = absent->at("reason").text();
        profile.no_value_skips = absent->find("skips_write") != nullptr && absent->at("skips_write").boolean();
    }
    profile.exceptions = {{1, "the instrument has no such function"},
                          {2, "the instrument has no such address"},
                          {3, "the instrument does not accept this value"},
                          {4, "the instrument has failed"},
                          {5, "the instrument needs more time"},
                          {6, "the instrument is busy"}};
    if (const Node* exceptions = root.find("exceptions")) {
        profile.exceptions = exceptions->numbered();
    }
}

/// The rows of the points under `holder`, which is a group or the whole profile.
void add_rows(const Node& holder, const Row& outer, std::vector<Row>& rows) {
    for (const Node& point : holder.at("points").items()) {
        rows.push_back({&point, outer.defaults, outer.group});
    }
}

Row with_defaults_of(const Node& holder, Row outer) {
    if (const Node* defaults = holder.find("defaults")) {
        defaults->allow_keys(default_keys());
        outer.defaults.insert(outer.defaults.begin(), defaults);
    }
    return outer;
}

std::vector<Row> rows_of(const Node& root) {
    const Row top = with_defaults_of(root, {});
    std::vector<Row> rows;
    const Node* groups = root.find("groups");
    if (root.find("points") || !groups) {
        add_rows(root, top, rows);
    }
    for (const Node& group : groups ? std::span(groups->items()) : std::span<const Node>()) {
        group.allow_keys({"name", "defaults", "points"});
        Row outer = with_defaults_of(group, top);
        outer.group = read_snake_case(group.at("name"));
        add_rows(group, outer, rows);
    }
    return rows;
}

/// A command may have the very address of a value that is only read.
bool overlap(const Point& one, const Point& other) {
    const auto is_its_command = [](const Point& command, const Point& value) {
        return command.access == Access::command && value.access == Access::read &&
               command.address == value.address && command.width() == value.width();
    };
    return !one.is_part_of_word() && !other.is_part_of_word() && one.address.table == other.address.table &&
           one.address.number < other.address.number + other.width() &&
           other.address.number < one.address.number + one.width() && !is_its_command(one, other) &&
           !is_its_command(other, one);
}

void add_point(Draft& draft, const Row& row, Point point) {
    const Node& node = *row.own;
    for (const Point& other : draft.profile.points) {
        if (overlap(point, other)) {
            node.fail(fmt::format("{} overlaps {}", point.name, other.name));
        }
        if (other.name == point.name) {
            node.fail(fmt::format("there is already a point \"{}\"", point.name));
        }
    }
    if (draft.profile.points.size() == most_points) {
        node.fail(fmt::format("a profile may have {} points at most", most_points));
    }
    if (point.width() > draft.profile.max_words) {
        node.fail(fmt::format(R"(it has {} words, but "max_words" is {})", point.width(), draft.profile.max_words));
    }
    point.group = row.group;
    draft.profile.points.push_back(std::move(point));
    draft.rows.push_back(row);
}

bool is_part_of_a_word(const Row& row) {
    return row.own->find("bit") != nullptr || row.own->find("bits") != nullptr;
}

void add_part_of_word(Draft& draft, Row row, const Node& root) {
    const Node* byte_order = row.find("byte_order") ? row.find("byte_order") : root.find("byte_order");
    // The defaults are its word's.
    row.defaults.clear();
    Point point = read_part_of_word(row, root);
    const auto& points = draft.profile.points;
    const auto holds_it = [&](const Point& each) {
        return each.address == point.address && !each.repeats && each.has_value();
    };
    if (std::ranges::none_of(points, holds_it)) {
        add_point(draft, {.own = row.own, .group = row.group, .is_implied = true},
                  implied_word(point.address, byte_order));
    }
    const auto source = std::ranges::find_if(points, holds_it);
    if (source->width() > 1 || source->is_text()) {
        row.own->fail(fmt::format("a bit or a field needs a number of one word, which {} is not", source->name));
    }
    if (row.own->find("byte_order") &&
        source->low_byte_first != (byte_order->choice<WordOrder>() == WordOrder::low_first)) {
        byte_order->fail(fmt::format(R"(its "byte_order" differs from that of its word, {})", source->name));
    }
    point.poll_class = source->poll_class;
    point.repeats->source = static_cast<PointId>(source - points.begin());
    add_point(draft, row, std::move(point));
}

void read_signature(const Node& node, Profile& profile) {
    std::ignore = node.at("equals");
    profile.signature = read_condition(profile, node);
    if (profile.points[profile.signature->point].is_bit()) {
        node.at("point").fail("the instrument must be identified by a number, and not by a bit");
    }
}

} // namespace

Draft read_draft(const Node& root, const std::string& name) {
    Draft draft;
    Profile& profile = draft.profile;
    profile.name = name;
    read_header(root, profile);
    const std::vector<Row> rows = rows_of(root);
    for (const Row& row : rows) {
        if (!is_part_of_a_word(row)) {
            add_point(draft, row, read_point(row, root));
        }
    }
    for (const Row& row : rows) {
        if (is_part_of_a_word(row)) {
            add_part_of_word(draft, row, root);
        }
    }
    read_references(draft);
    link_dependencies(draft);
    if (const Node* node = root.find("identify")) {
        read_signature(*node, profile);
    }
    if (const Node* node = root.find("notices")) {
        read_notices(*node, profile);
    }
    add_usual_notices(profile);
    list_alarms(profile);
    if (const Node* node = root.find("overview")) {
        read_overview(*node, profile);
    }
    if (std::ranges::none_of(profile.points, [](const Point& point) {
            return point.poll_class == PollClass::live && point.has_value();
        })) {
        root.at(root.find("points") ? "points" : "groups")
            .fail("at least one point must be live, or nothing would show that the device answers");
    }
    place_points(draft);
    profile.build_index();
    return draft;
}

} // namespace fg::profile_parts

namespace fg {

Profile read_profile(const Node& root, const std::string& name) {
    profile_parts::Draft draft = profile_parts::read_draft(root, name);
    check_against_driver(draft, root);
    mark_what_is_unsafe(draft, root);
    return std::move(draft.profile);
}

std::shared_ptr<const Profile> load_profile(const std::string& path) {
    const std::string text = read_file(path);
    Profile profile = read_profile(parse_yaml(text, path), std::filesystem::path(path).filename());
    profile.checksum = checksum(text);
    return std::make_shared<Profile>(std::move(profile));
}

PointId point_named(const Profile& profile, const std::string& name, const Node& place) {
    const auto id = profile.find(name);
    if (!id) {
        place.fail(fmt::format("the profile {} has no point \"{}\"{}", profile.name, name,
                               suggestion(name, profile.point_names())));
    }
    return *id;
}

} // namespace fg
