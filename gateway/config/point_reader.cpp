// The keys of one point.
#include "config/profile_parts.hpp"
#include "model/settings.hpp"

#include <fmt/format.h>

#include <cmath>

namespace fg::profile_parts {

namespace {

constexpr auto table_keys = std::to_array<Name<Table>>(
    {{Table::bit, "coil"}, {Table::word, "holding"}, {Table::input_bit, "discrete"}, {Table::input_word, "input"}});

std::vector<std::string> operator+(std::vector<std::string> keys, const std::vector<std::string>& more) {
    keys.insert(keys.end(), more.begin(), more.end());
    return keys;
}

std::vector<std::string> keys_of_any_point() {
    return {"label", "mnemonic", "access",       "poll",          "stored",       "disruptive",      "alarm",
            "event", "acts_on",  "confirmed_by", "in_force_when", "also_changes", "calculated_from", "main"};
}

/// Of a word that has a value, which a command has not.
std::vector<std::string> keys_of_a_number() {
    return {"scale", "offset", "decimals", "unit", "faults", "fault_range", "off", "limits"};
}

std::vector<std::string> keys_of_a_word() {
    return std::vector<std::string>{"type", "word_order", "choices"} + keys_of_a_number();
}

Address read_address(const Node& node) {
    std::vector<Address> found;
    for (const auto& [table, key] : table_keys) {
        if (const Node* number = node.find(key)) {
            found.push_back({table, static_cast<Word>(number->integer(0, 65535))});
        }
    }
    if (found.size() != 1) {
        node.fail("a point needs exactly one of holding, input, coil and discrete, with its address");
    }
    return found.front();
}

Point plain_point(std::string name, Address address) {
    Point point;
    point.name = std::move(name);
    point.address = address;
    point.place = {holds_bits(address.table) ? Table::bit : Table::word, address.number};
    point.type = Type::uint16;
    point.poll_class = PollClass::live;
    point.decimals.otherwise = 0;
    point.unit.otherwise = "";
    return point;
}

void read_scale(const Row& row, Point& point) {
    if (const Node* scale = row.find("scale")) {
        point.factor = scale->number();
        if (std::abs(point.factor) < 1e-12 || std::abs(point.factor) > 1e12) {
            scale->fail(R"("scale" must be a factor from 1e-12 to 1e12, such as 0.1)");
        }
    }
    if (const Node* offset = row.find("offset")) {
        point.offset = offset->number();
    }
    if (row.find("decimals") && (row.find("scale") || point.type == Type::float32)) {
        row.own->fail(R"("decimals", here or in "defaults", does not go with "scale" or float32)");
    }
    // A power of ten is a count of decimals, which also says how to print the value.
    for (int places = 1; places <= most_decimals && point.type != Type::float32; ++places) {
        if (point.factor == to_number(1, places)) {
            point.factor = 1;
            point.decimals.otherwise = places;
        }
    }
}

void read_codes(const Row& row, Point& point) {
    const auto require_whole = [&](const Node& node, bool is_whole) {
        if (!is_whole || point.type == Type::float32) {
            node.fail(fmt::format(R"("{}" need a whole number as it is on the wire)", node.key));
        }
    };
    if (const Node* choices = row.find("choices")) {
        point.choices = choices->numbered();
        require_whole(*choices, !row.find("scale") && !row.find("offset") && !row.find("decimals"));
    }
    if (const Node* faults = row.find("faults")) {
        point.faults = faults->numbered();
        require_whole(*faults, true);
    }
    // Manuals print a signed word's fault code either way, as -32768 or as 0x8000.
    for (const auto& [code, reason] : std::map(point.faults)) {
        if (point.type == Type::int16 && code > 32767) {
            point.faults[code - 65536] = reason;
        }
    }
    const Node* range = row.find("fault_range");
    const Node* off = row.find("off");
    if ((range || off) && point.width() > 1) {
        row.own->fail(R"("fault_range" and "off" are for a point of one word)");
    }
    if (range) {
        const auto& ends = range->items();
        const int lowest = point.type == Type::int16 ? -32768 : 0;
        if (ends.size() != 2 || ends[0].number() > ends[1].number()) {
            range->fail(R"("fault_range" takes two numbers, the lowest code and the highest)");
        }
        point.fault_range = {ends[0].integer(lowest, lowest + 65535), ends[1].integer(lowest, lowest + 65535)};
    }
    if (off) {
        point.off = static_cast<Word>(off->integer(-32768, 65535));
    }
}

void read_word_format(const Row& row, const Node& root, Point& point) {
    if (const Node* type = row.find("type")) {
        point.type = type->choice<Type>();
    }
    if (const Node* order = row.find("word_order") ? row.find("word_order") : root.find("word_order")) {
        point.low_word_first = order->choice<WordOrder>() == WordOrder::low_first;
    }
    if (point.access != Access::command) {
        read_scale(row, point);
        read_codes(row, point);
    } else if (const Node* choices = row.find("choices")) {
        point.choices = choices->numbered();
    }
    if (point.address.number + point.width() > 0x10000) {
        row.own->fail("its second word would lie past address 65535");
    }
}

void read_access(const Row& row, Point& point) {
    if (const Node* access = row.find("access")) {
        point.access = access->choice<Access>();
    }
    const bool holds_a_setting = point.access == Access::write || point.access == Access::key;
    if ((holds_a_setting || point.access == Access::command) && point.address.table >= Table::input_bit) {
        row.find("access")->fail("an input cannot be written");
    }
    if (point.access == Access::write) {
        point.stored = true;
        point.poll_class = PollClass::changing;
    }
    if (const Node* stored = row.find("stored"); stored && holds_a_setting) {
        point.stored = stored->boolean();
    }
    if (const Node* disruptive = row.find("disruptive")) {
        point.disruptive = disruptive->boolean();
    }
    if (const Node* poll = row.find("poll")) {
        point.poll_class = poll->choice<PollClass>();
    }
    if (point.access == Access::command || point.access == Access::secret) {
        point.poll_class = PollClass::setting;
    }
    if (const Node* trigger = row.find("acts_on"); trigger && point.access == Access::command) {
        point.trigger = trigger->choice<Trigger>();
    }
    // A default is passed over where it does not fit, but a point's own key is a mistake.
    std::vector<std::string> unfit =
        point.access == Access::command ? keys_of_a_number() : std::vector<std::string>{"acts_on", "confirmed_by"};
    if (!holds_a_setting) {
        unfit.emplace_back("stored");
    }
    for (const std::string& key : unfit) {
        if (const Node* own = row.own->find(key)) {
            own->fail(fmt::format(R"("{}" does not go with "access: {}")", key, to_string(point.access)));
        }
    }
}

void read_labels(const Row& row, Point& point) {
    point.label = row.text("label");
    point.mnemonic = row.text("mnemonic");
    point.change = point.stored ? Change::keypad_edit : Change::none;
    if (const Node* event = row.find("event")) {
        point.change = event->choice<Change>();
    }
    if (const Node* alarm = row.find("alarm"); alarm && alarm->boolean()) {
        point.change = Change::alarm;
    }
    if (const Node* main = row.find("main")) {
        point.is_main = main->boolean();
        if (point.is_main && !point.has_value()) {
            main->fail(R"("main" is for a point that has a value)");
        }
    }
}

} // namespace

const Node* Row::find(std::string_view key) const {
    const Node* found = is_implied ? nullptr : own->find(key);
    for (const Node* each : defaults) {
        found = found ? found : each->find(key);
    }
    return found;
}

std::vector<std::string> default_keys() {
    return keys_of_any_point() + keys_of_a_word();
}

std::string read_snake_case(const Node& node) {
    const std::string& name = node.text();
    if (name.empty() || name.size() > 64 || std::isdigit(static_cast<unsigned char>(name.front())) != 0 ||
        name.front() == '_' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        node.fail(fmt::format(R"(the name "{}" must be in lower_snake_case, and up to 64 characters)", name));
    }
    return name;
}

Point read_point(const Row& row, const Node& root) {
    const Node& node = *row.own;
    const bool is_bit = node.find("coil") || node.find("discrete");
    node.allow_keys(std::vector<std::string>{"name", "holding", "input", "coil", "discrete", "place", "alias",
                                             is_bit ? "repeats" : "bit"} +
                    (is_bit ? keys_of_any_point() : default_keys()));
    Point point = plain_point(read_snake_case(node.at("name")), read_address(node));
    read_access(row, point);
    if (!is_bit) {
        read_word_format(row, root, point);
    }
    read_labels(row, point);
    return point;
}

Point read_bit_of_word(const Row& row) {
    const Node& node = *row.own;
    node.allow_keys({"name", "holding", "input", "bit", "label", "mnemonic", "alarm", "event", "place", "main"});
    Point point = plain_point(read_snake_case(node.at("name")), read_address(node));
    point.place.table = Table::bit;
    point.repeats = RepeatedBits{0, static_cast<Word>(1U << node.at("bit").integer(0, 15))};
    read_labels(row, point);
    return point;
}

Point implied_word(Address address) {
    const std::string_view table = std::ranges::find(table_keys, address.table, &Name<Table>::value)->text;
    return plain_point(fmt::format("{}_{}", table, address.number), address);
}

} // namespace fg::profile_parts
