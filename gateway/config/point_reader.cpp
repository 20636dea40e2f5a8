// The keys of one point.
#include "config/profile_parts.hpp"
#include "model/settings.hpp"

#include <fmt/format.h>

namespace fg::profile_parts {

namespace {

constexpr auto table_keys = std::to_array<Name<Table>>(
    {{Table::bit, "coil"}, {Table::word, "holding"}, {Table::input_bit, "discrete"}, {Table::input_word, "input"}});

std::vector<std::string> operator+(std::vector<std::string> keys, const std::vector<std::string>& more) {
    keys.insert(keys.end(), more.begin(), more.end());
    return keys;
}

std::vector<std::string> keys_of_any_point() {
    return {"label",          "mnemonic",     "access",          "poll",      "stored",
            "disruptive",     "alarm",        "event",           "acts_on",   "confirmed_by",
            "in_force_when",  "also_changes", "calculated_from", "main",      "bad_when",
            "uncertain_when", "backup",       "report",          "set_point", "meaning"};
}

std::vector<std::string> keys_of_a_word() {
    return std::vector<std::string>{"type", "words", "word_order", "byte_order", "choices", "as_word"} +
           keys_of_a_number();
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
    if (const Node* backup = row.find("backup")) {
        point.is_left_out_of_backups = !backup->boolean();
    }
}

void refuse_what_its_access_has_no_use_for(const Row& row, const Point& point) {
    const std::string access = fmt::format(R"("access: {}")", to_string(point.access));
    if (point.access != Access::command) {
        refuse_own_keys(row, {"acts_on", "confirmed_by"}, access);
    }
    if (point.access != Access::write && point.access != Access::key) {
        refuse_own_keys(row, {"stored", "backup"}, access);
    }
    if (point.access == Access::command) {
        refuse_own_keys(row, {"faults", "fault_range", "off", "calculated_from", "as_word", "poll"}, access);
    }
    if (!point.has_value()) {
        refuse_own_keys(row, {"alarm", "bad_when", "uncertain_when", "report", "set_point"}, access);
    }
    if (point.access == Access::command && point.trigger != Trigger::value) {
        refuse_own_keys(row, keys_of_a_number(), R"("acts_on")");
    }
    if (row.own->find("acts_on") && point.trigger != Trigger::value) {
        refuse_own_keys(row, {"choices"}, R"("acts_on")");
    }
}

void read_labels(const Row& row, Point& point) {
    point.label = row.text("label");
    point.mnemonic = row.text("mnemonic");
    point.change = point.stored ? Change::keypad_edit : Change::none;
    if (const Node* event = row.find("event")) {
        point.change = event->choice<Change>();
    }
    if (const Node* alarm = row.find("alarm"); alarm && alarm->boolean() && !point.is_text()) {
        point.change = Change::alarm;
    }
    if (const Node* report = row.find("report")) {
        point.is_reported = report->boolean() && point.has_value();
    }
    if (const Node* main = row.find("main")) {
        point.is_main = main->boolean();
        if (point.is_main && !point.has_value()) {
            main->fail(R"("main" is for a point that has a value)");
        }
    }
    // Only live values are recorded.
    if (point.is_main && !row.find("poll")) {
        point.poll_class = PollClass::live;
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

std::vector<std::string> keys_of_a_number() {
    return {"scale", "offset", "decimals", "unit", "faults", "fault_range", "off", "limits"};
}

void refuse_own_keys(const Row& row, const std::vector<std::string>& keys, std::string_view what) {
    for (const std::string& key : keys) {
        if (const Node* own = row.own->find(key)) {
            own->fail(fmt::format(R"("{}" does not go with {})", key, what));
        }
    }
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
    node.allow_keys(std::vector<std::string>{
                        "name",
                        "holding",
                        "input",
                        "coil",
                        "discrete",
                        "place",
                        "alias",
                    } +
                    (is_bit ? keys_of_any_point() + std::vector<std::string>{"repeats"}
                            : default_keys() + std::vector<std::string>{"bit", "bits"}));
    Point point = plain_point(read_snake_case(node.at("name")), read_address(node));
    read_access(row, point);
    refuse_what_its_access_has_no_use_for(row, point);
    if (!is_bit) {
        read_word_format(row, root, point);
    }
    if (point.is_text() && point.access == Access::command) {
        row.find("access")->fail(
            R"(a string cannot be a command; "access: write" with "stored: false" sends every write)");
    }
    read_labels(row, point);
    return point;
}

Point read_part_of_word(const Row& row, const Node& root) {
    const Node& node = *row.own;
    const bool is_bit = node.find("bit") != nullptr;
    node.allow_keys(std::vector<std::string>{"name", "holding", "input", "label", "mnemonic", "alarm", "event",
                                             "place", "main", "bad_when", "uncertain_when", "byte_order", "report",
                                             "meaning"} +
                    (is_bit ? std::vector<std::string>{"bit"}
                            : std::vector<std::string>{"bits", "type", "choices", "scale", "offset", "decimals",
                                                       "unit", "faults", "fault_range", "off"}));
    Point point = plain_point(read_snake_case(node.at("name")), read_address(node));
    if (is_bit) {
        point.place.table = Table::bit;
        point.repeats = RepeatedBits{0, static_cast<Word>(1U << node.at("bit").integer(0, 15))};
    } else {
        point.repeats = RepeatedBits{0, read_field_mask(node.at("bits"))};
        if (const Node* type = node.find("type"); type && type->choice<Type>() > Type::bcd16) {
            type->fail("a field of a word is an int16, a uint16 or a bcd16");
        }
        read_word_format(row, root, point);
        // Its word has been put in order already.
        point.low_byte_first = false;
    }
    read_labels(row, point);
    return point;
}

Point implied_word(Address address, const Node* byte_order) {
    const std::string_view table = std::ranges::find(table_keys, address.table, &Name<Table>::value)->text;
    Point point = plain_point(fmt::format("{}_{}", table, address.number), address);
    point.low_byte_first = byte_order != nullptr && byte_order->choice<WordOrder>() == WordOrder::low_first;
    return point;
}

} // namespace fg::profile_parts
