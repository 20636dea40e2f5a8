#include "config/profile_reader.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "model/register_map.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fmt/core.h>
#include <set>

namespace fg {
namespace {

constexpr std::size_t most_points = 1000;
constexpr int first_spare_place = 10'000;
/// In the order of `Table`.
constexpr std::array table_keys{"coil", "holding", "discrete", "input"};

Address read_address(const Node& node) {
    std::vector<Address> found;
    for (std::size_t table = 0; table < table_keys.size(); ++table) {
        if (const Node* number = node.find(table_keys.at(table))) {
            found.push_back({static_cast<Table>(table), static_cast<Word>(number->integer(0, 65535))});
        }
    }
    if (found.size() != 1) {
        node.fail("a point needs exactly one of holding, input, coil and discrete, with its address");
    }
    return found.front();
}

std::string read_point_name(const Node& node) {
    const std::string& name = node.text();
    if (name.empty() || name.size() > 64 || std::isdigit(static_cast<unsigned char>(name.front())) != 0 ||
        name.front() == '_' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        node.fail(fmt::format(R"(the name "{}" must be in lower_snake_case, and up to 64 characters)", name));
    }
    return name;
}

void read_scale(const Node& node, Point& point) {
    if (const Node* scale = node.find("scale")) {
        point.factor = scale->number();
        if (std::abs(point.factor) < 1e-12 || std::abs(point.factor) > 1e12) {
            scale->fail(R"("scale" must be a factor from 1e-12 to 1e12, such as 0.1)");
        }
    }
    if (const Node* offset = node.find("offset")) {
        point.offset = offset->number();
    }
    // A power of ten is a count of decimals, which also says how to print the value.
    for (int places = 1; places <= 4 && point.type != Type::float32; ++places) {
        if (point.factor == to_number(1, places)) {
            point.factor = 1;
            point.decimals.otherwise = places;
        }
    }
}

void read_word_format(const Node& node, const Node& root, Point& point) {
    point.type = node.find("type")
                     ? node.at("type").choice_of<Type>({"int16", "uint16", "int32", "uint32", "float32"})
                     : Type::uint16;
    if (const Node* order = node.find("word_order") ? node.find("word_order") : root.find("word_order")) {
        point.low_word_first = order->choice_of<int>({"high_first", "low_first"}) == 1;
    }
    read_scale(node, point);
    if (const Node* unit = node.find("unit")) {
        point.unit.otherwise = unit->text();
    }
    for (const auto& [key, names] : {std::pair{"choices", &point.choices}, {"faults", &point.faults}}) {
        if (const Node* listed = node.find(key)) {
            *names = listed->numbered();
            if (point.type == Type::float32 ||
                (names == &point.choices && (node.find("scale") || node.find("offset")))) {
                listed->fail(fmt::format(R"("{}" need a whole number as it is on the wire)", key));
            }
        }
    }
    // Manuals print a signed word's fault code either way, as -32768 or as 0x8000.
    for (const auto& [code, reason] : std::map(point.faults)) {
        if (point.type == Type::int16 && code > 32767) {
            point.faults[code - 65536] = reason;
        }
    }
    if (point.address.number + point.width() > 0x10000) {
        node.fail("its second word would lie past address 65535");
    }
}

class UserProfileReader {
public:
    UserProfileReader(const Node& root, const std::string& name) : root_(root) { profile_.name = name; }

    Profile read() {
        read_header();
        for (const Node& node : root_.at("points").items()) {
            if (!node.find("bit")) {
                add(node, read_point(node));
            }
        }
        for (const Node& node : root_.at("points").items()) {
            if (node.find("bit")) {
                add_bit_of_word(node);
            }
        }
        read_signature();
        if (std::ranges::count(profile_.points, PollClass::live, &Point::poll_class) == 0) {
            root_.at("points").fail(
                "at least one point must be live, or nothing would show that the device answers");
        }
        place_points();
        profile_.build_index();
        return std::move(profile_);
    }

private:
    void read_header() {
        root_.allow_keys({"format", "model", "max_words", "max_bits", "max_gap", "word_order", "write_function",
                          "identify", "points"});
        if (const Node* format = root_.find("format"); format && format->number() != 1) {
            format->fail("this gateway reads profiles of format 1");
        }
        const auto limit = [&](const char* key, int least, int most, int usual) {
            return root_.find(key) ? root_.at(key).integer(least, most) : usual;
        };
        profile_.family = Family::other;
        profile_.model = root_.at("model").text();
        profile_.max_words = limit("max_words", 1, 125, 32);
        profile_.max_bits = limit("max_bits", 1, 2000, 64);
        profile_.max_gap = limit("max_gap", 0, 123, 0);
        if (const Node* function = root_.find("write_function")) {
            profile_.writes_in_blocks = function->choice_of<int>({"single", "multiple"}) == 1;
        }
        profile_.exceptions = {{1, "the instrument has no such function"},
                               {2, "the instrument has no such address"},
                               {3, "the instrument does not accept this value"},
                               {4, "the instrument has failed"},
                               {5, "the instrument needs more time"},
                               {6, "the instrument is busy"}};
    }

    static Point plain_point(std::string name, Address address) {
        Point point;
        point.name = std::move(name);
        point.group = "points";
        point.address = address;
        point.place = {holds_bits(address.table) ? Table::bit : Table::word, address.number};
        point.type = Type::uint16;
        point.poll_class = PollClass::live;
        point.decimals.otherwise = 0;
        point.unit.otherwise = "";
        return point;
    }

    [[nodiscard]] Point read_point(const Node& node) const {
        std::vector<std::string> keys{"name",  "holding", "input", "coil", "discrete",
                                      "label", "access",  "poll",  "place"};
        const std::vector<std::string> for_words{"type", "word_order", "scale",  "offset",
                                                 "unit", "choices",    "faults", "bit"};
        if (!node.find("coil") && !node.find("discrete")) {
            keys.insert(keys.end(), for_words.begin(), for_words.end());
        }
        node.allow_keys(keys);
        Point point = plain_point(read_point_name(node.at("name")), read_address(node));
        point.label = node.find("label") ? node.at("label").text() : "";
        if (!point.is_bit()) {
            read_word_format(node, root_, point);
        }
        if (point.width() > profile_.max_words) {
            node.fail(R"(it has two words, but "max_words" is 1)");
        }
        if (const Node* access = node.find("access");
            access && access->choice_of<Access>({"read", "write"}) == Access::write) {
            if (point.address.table >= Table::input_bit) {
                access->fail("an input cannot be written");
            }
            point.access = Access::write;
            point.stored = true;
            point.change = Change::keypad_edit;
            point.poll_class = PollClass::changing;
        }
        if (const Node* poll = node.find("poll")) {
            point.poll_class = poll->choice_of<PollClass>({"live", "5s", "30s"});
        }
        return point;
    }

    void add_bit_of_word(const Node& node) {
        node.allow_keys({"name", "holding", "input", "bit", "label", "place"});
        const Address address = read_address(node);
        const auto holds_it = [&](const Point& each) { return each.address == address && !each.repeats; };
        if (std::ranges::none_of(profile_.points, holds_it)) {
            add(node, plain_point(fmt::format("{}_{}", table_keys.at(static_cast<std::size_t>(address.table)),
                                              address.number),
                                  address));
            nodes_.back() = nullptr;
        }
        const auto source = std::ranges::find_if(profile_.points, holds_it);
        if (source->width() > 1) {
            node.fail(fmt::format("a bit needs a point of one word, which {} is not", source->name));
        }
        Point point = plain_point(read_point_name(node.at("name")), address);
        point.label = node.find("label") ? node.at("label").text() : "";
        point.place.table = Table::bit;
        point.poll_class = source->poll_class;
        point.repeats = RepeatedBits{static_cast<PointId>(source - profile_.points.begin()),
                                     static_cast<Word>(1U << node.at("bit").integer(0, 15))};
        add(node, std::move(point));
    }

    void add(const Node& node, Point point) {
        for (const Point& other : profile_.points) {
            const bool overlaps = !point.repeats && !other.repeats && point.address.table == other.address.table &&
                                  point.address.number < other.address.number + other.width() &&
                                  other.address.number < point.address.number + point.width();
            if (other.name == point.name || overlaps) {
                node.fail(overlaps ? fmt::format("{} overlaps {}", point.name, other.name)
                                   : fmt::format("there is already a point \"{}\"", point.name));
            }
        }
        if (profile_.points.size() == most_points) {
            node.fail(fmt::format("a profile may have {} points at most", most_points));
        }
        profile_.points.push_back(std::move(point));
        nodes_.push_back(&node);
    }

    void read_signature() {
        const Node* node = root_.find("identify");
        if (!node) {
            return;
        }
        node->allow_keys({"point", "equals"});
        const PointId id = point_named(profile_, node->at("point").text(), node->at("point"));
        if (profile_.points[id].width() > 1 || profile_.points[id].is_bit()) {
            node->at("point").fail("the instrument must be identified by a point of one word");
        }
        profile_.signature = Condition{id, {static_cast<Word>(node->at("equals").integer(0, 65535))}};
    }

    /// First the places that the profile gives, then the own addresses that fit, and last the spare places.
    void place_points() {
        std::vector<PointId> unplaced;
        for (PointId id = 0; id < nodes_.size(); ++id) {
            const Node* place = nodes_[id] ? nodes_[id]->find("place") : nullptr;
            if (!place) {
                unplaced.push_back(id);
            } else if (!take_place(profile_.points[id], place->integer(0, last_place))) {
                place->fail("this place is taken by another point, or leaves no room for a second word");
            }
        }
        std::ranges::stable_sort(unplaced, {},
                                 [&](PointId id) { return profile_.points[id].address.table >= Table::input_bit; });
        std::erase_if(unplaced, [&](PointId id) {
            Point& point = profile_.points[id];
            return !point.repeats && take_place(point, point.address.number);
        });
        std::ranges::sort(unplaced);
        for (const PointId id : unplaced) {
            profile_.points[id].place_is_chosen = true;
            // A thousand points of two words cannot fill the spare places.
            for (int place = first_spare_place; !take_place(profile_.points[id], place); ++place) {
            }
        }
    }

    bool take_place(Point& point, int number) {
        const Address first{point.place.table, static_cast<Word>(number)};
        const Address last{point.place.table, static_cast<Word>(number + point.width() - 1)};
        if (number + point.width() - 1 > last_place || taken_.contains(first) || taken_.contains(last)) {
            return false;
        }
        taken_.insert({first, last});
        point.place = first;
        return true;
    }

    const Node& root_;
    Profile profile_;
    /// For each point; null for a word that is there only for its bits.
    std::vector<const Node*> nodes_;
    std::set<Address> taken_;
};

} // namespace

Profile read_user_profile(const Node& root, const std::string& name) {
    return UserProfileReader(root, name).read();
}

std::shared_ptr<const Profile> load_user_profile(const std::string& path) {
    const std::string text = read_file(path);
    Profile profile = read_user_profile(parse_yaml(text, path), std::filesystem::path(path).filename());
    profile.checksum = checksum(text);
    return std::make_shared<Profile>(std::move(profile));
}

} // namespace fg
