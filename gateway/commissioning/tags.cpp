#include "commissioning/tags.hpp"

#include "model/csv.hpp"
#include "model/json.hpp"
#include "model/main_values.hpp"
#include "model/register_map.hpp"

#include <fmt/format.h>

#include <set>

namespace fg {

namespace {

constexpr const char* meaning_of_quality = "0 good / 1 uncertain / 2 bad";

/// As a float, which needs no scaling in SCADA, and follows the instrument's scale when that changes.
Tag float_tag(const DeviceSettings& device, PointId id, const ModbusTcpSettings& modbus) {
    const Point& point = device.profile->points[id];
    const WriteRule* rule =
        device.writes && device.writes->allow.contains(id) ? &device.writes->allow.at(id) : nullptr;
    const bool writable = rule && rule->admits(Via::modbus_tcp) && !modbus.write_from.empty();
    Tag tag{device.name, device.unit_id, point.name, Tag::Kind::real, float_view + 2 * point.place.number,
            writable};
    // A unit that the instrument can change is known here only if the configuration fixes it.
    const auto units = point.units();
    tag.unit = point.unit.source || units.empty() ? "" : units.front();
    tag.unit = device.expected_units.contains(id) ? device.expected_units.at(id) : tag.unit;
    tag.unit = rule && rule->unit ? *rule->unit : tag.unit;
    tag.description = point.label;
    return tag;
}

void add_tags(const DeviceSettings& device, PointId id, const ModbusTcpSettings& modbus, std::vector<Tag>& tags) {
    const Point& point = device.profile->points[id];
    Tag tag = float_tag(device, id, modbus);
    if (!point.has_value() && !tag.writable) {
        return;
    }
    tag.description += point.trigger == Trigger::zero ? " (write 0)" : "";
    const bool is_a_plain_command = !point.has_value() && point.width() == 1 && point.trigger != Trigger::value;
    if (point.is_bit() || point.is_text() || is_a_plain_command) {
        tag.kind = point.is_bit() ? Tag::Kind::bit : Tag::Kind::word;
        tag.address = point.place.number + (device.is_served_as_jbus ? 1 : 0);
    }
    if (point.is_text()) {
        tag.kind = Tag::Kind::text;
        tag.characters = 2 * point.width();
        tag.low_byte_first = point.low_byte_first;
        tag.description += point.low_byte_first ? " (low byte first)" : "";
    }
    tags.push_back(tag);
    const bool is_measured = point.poll_class == PollClass::live && !point.stored;
    if (!point.is_bit() && (is_measured || !point.quality_rules.empty())) {
        tags.push_back({device.name, device.unit_id, point.name + "_quality", Tag::Kind::word,
                        quality_address(point), false, "", meaning_of_quality});
    }
}

/// Both products take a dot for a step in a path.
std::string without_dots(const std::string& name) {
    return join(split(name, '.'), "_");
}

std::string with_owners_label(const Tag& tag) {
    return tag.owners_label.empty() ? tag.description : tag.owners_label + ": " + tag.description;
}

NamedValues fields_of(const Tag& tag, const ModbusTcpSettings& modbus) {
    const std::string length = tag.kind == Tag::Kind::text ? std::to_string(tag.characters) : "";
    return {{"device", tag.owner},
            {"tag", tag.name},
            {"unit_id", static_cast<double>(tag.unit_id)},
            {"table", std::string(tag.kind == Tag::Kind::bit ? "coil" : "holding")},
            {"address", static_cast<double>(tag.address)},
            {"type", tag.pick({"bit", "uint16", "float32", "string"}) + length},
            {"word_order", std::string(tag.kind == Tag::Kind::real ? to_string(modbus.word_order) : "")},
            {"access", std::string(tag.writable ? "read_write" : "read")},
            {"unit", tag.unit},
            {"description", with_owners_label(tag)}};
}

Tag unit_tag(PlantPoint point, const Settings& settings) {
    const DeviceSettings& device = *settings.devices()[point.device];
    Tag tag = float_tag(device, point.point, *settings.modbus_tcp);
    tag.description =
        (device.label.empty() ? device.name : device.label) + ": " + settings.point(point).label_or_name();
    return tag;
}

Tag unit_tag(const FurnacePoint& point, const Settings& settings) {
    const FurnaceSettings& furnace = *settings.find_furnace(point.furnace);
    const bool is_load = point.kind == FurnacePoint::Kind::load;
    return {.owner = furnace.name,
            .unit_id = 0,
            .name = std::string(to_string(point.kind)),
            .kind = Tag::Kind::real,
            .address = 0,
            .writable = is_load && !settings.modbus_tcp->write_from.empty() &&
                        std::ranges::count(furnace.loads_via, Via::modbus_tcp) > 0,
            .description = (furnace.label.empty() ? furnace.name : furnace.label) +
                           (is_load ? ": Number of the load; 0 for none" : ": Active alarms")};
}

} // namespace

std::vector<Tag> tags_of(const std::vector<const DeviceSettings*>& devices, const ModbusTcpSettings& modbus,
                         TaggedPoints which) {
    std::vector<Tag> tags;
    for (const DeviceSettings* device : devices) {
        const std::size_t first = tags.size();
        const std::size_t count = device->profile->points.size();
        const std::vector<bool> is_main = possible_main_values(device->profile);
        for (PointId id = 0; id < count; ++id) {
            if (which == TaggedPoints::all || is_main[id]) {
                add_tags(*device, id, modbus, tags);
            }
        }
        for (const auto& [address, name, description] : status_tags) {
            tags.push_back({device->name, device->unit_id, name, Tag::Kind::word, static_cast<int>(address), false,
                            "", description});
        }
        for (Tag& tag : std::span(tags).subspan(first)) {
            tag.owners_label = device->label;
        }
    }
    return tags;
}

std::vector<Tag> tags_of(const PlantUnit& unit, const Settings& settings) {
    std::vector<Tag> tags;
    int address = 0;
    for (const UnitPoint& point : unit.points) {
        const Tag own = std::visit([&](const auto& each) { return unit_tag(each, settings); }, point);
        const std::string name = without_dots(own.owner) + "_" + own.name;
        tags.push_back(
            {unit.name, unit.unit_id, name, Tag::Kind::real, address, own.writable, own.unit, own.description});
        tags.push_back({unit.name, unit.unit_id, name + "_quality", Tag::Kind::word,
                        address + quality_in_a_unit_point, false, "", meaning_of_quality});
        tags.push_back({unit.name, unit.unit_id, name + "_age", Tag::Kind::word, address + age_in_a_unit_point,
                        false, "", "In tenths of a second"});
        address += words_of_a_unit_point;
    }
    return tags;
}

std::string rename_clashing(std::vector<Tag>& tags) {
    std::string advice;
    std::set<std::string> taken;
    for (Tag& tag : tags) {
        const std::string wanted = tag.name;
        for (int number = 2; !taken.insert(lower(without_dots(tag.owner) + "." + tag.name)).second; ++number) {
            tag.name = fmt::format("{}_{}", wanted, number);
        }
        if (tag.name != wanted) {
            advice += fmt::format("The name {} is taken, so the tag of {} at {} is {}.\n", wanted, tag.owner,
                                  tag.address, tag.name);
        }
    }
    return advice;
}

TagFile kepware_tags(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus) {
    TagFile file;
    file.text += fmt::format(
        "Tag Name,Address,Data Type,Respect Data Type,Client Access,Scan Rate,Scaling,Raw Low,Raw High,Scaled Low,"
        "Scaled High,Scaled Data Type,Clamp Low,Clamp High,Eng Units,Description,Negate Value\r\n");
    const bool several = tags.front().owner != tags.back().owner;
    for (const Tag& tag : tags) {
        std::vector<Value> row(17);
        row[0] = several ? without_dots(tag.owner) + "." + tag.name : tag.name;
        const std::string length = fmt::format(".{}{}", tag.characters, tag.low_byte_first ? "L" : "H");
        row[1] = reference_of((tag.kind == Tag::Kind::bit ? bit : word)(tag.address)) +
                 (tag.kind == Tag::Kind::text ? length : "");
        row[2] = std::string(tag.pick({"Boolean", "Word", "Float", "String"}));
        row[3] = 1.0;
        row[4] = std::string(tag.writable ? "R/W" : "RO");
        row[5] = 1000.0;
        // Kepware keeps units only with scaling, so they go into the description.
        row[15] = fmt::format("{}{}{}", several ? fmt::format("Unit id {}: ", tag.unit_id) : "",
                              with_owners_label(tag), tag.unit.empty() ? "" : " [" + tag.unit + "]");
        file.text += csv_row(row);
    }
    file.advice +=
        fmt::format("In Kepware's device settings, keep Zero-Based Addressing on, and turn First Word Low {}.\n",
                    modbus.word_order == WordOrder::low_first ? "on" : "OFF");
    file.advice += fmt::format(
        "{}\n", several ? "A Kepware device has one unit id, so each group here belongs in a device of its own. "
                          "Name a DEVICE to get a file for just that one."
                        : fmt::format("The device's unit id is {}.", tags.front().unit_id));
    file.advice +=
        "WARNING: in the channel's properties, set Non-Normalized Float Handling to Unmodified. By default "
        "Kepware turns NaN into 0, so a bad value would show as a good 0.\n";
    return file;
}

TagFile ignition_tags(const std::vector<Tag>& tags, const Settings& settings) {
    TagFile file;
    Json folders = Json::array();
    std::map<std::string, std::size_t> places;
    for (const Tag& tag : tags) {
        const auto [place, is_new] = places.emplace(lower(without_dots(tag.owner)), folders.size());
        if (is_new) {
            folders.push_back({{"name", without_dots(tag.owner)}, {"tagType", "Folder"}, {"tags", Json::array()}});
            set_unless_empty(folders.back(), "documentation", tag.owners_label);
        }
        const std::string length = tag.kind == Tag::Kind::text ? fmt::format(":{}", tag.characters) : "";
        Json entry{{"name", tag.name},
                   {"tagType", "AtomicTag"},
                   {"valueSource", "opc"},
                   {"opcServer", "Ignition OPC UA Server"},
                   {"opcItemPath", fmt::format("ns=1;s=[{}]{}.{}{}{}", settings.name, tag.unit_id,
                                               tag.pick({"C", "HRUS", "HRF", "HRS"}), tag.address + 1, length)},
                   {"dataType", tag.pick({"Boolean", "Int4", "Float4", "String"})},
                   {"readOnly", !tag.writable},
                   {"documentation", tag.description}};
        set_unless_empty(entry, "engUnit", tag.unit);
        folders[place->second]["tags"].push_back(entry);
    }
    file.text += fmt::format(
        "{}\n", Json{{"name", without_dots(settings.name)}, {"tagType", "Folder"}, {"tags", folders}}.dump(2));
    file.advice += fmt::format(
        "In Ignition, name the Modbus TCP device \"{}\", keep addressing one-based, and turn Reverse Word "
        "Order {}.\n",
        settings.name, settings.modbus_tcp->word_order == WordOrder::low_first ? "ON" : "off");
    if (std::ranges::any_of(tags, &Tag::low_byte_first)) {
        file.advice += "The strings marked \"low byte first\" need a device with Reverse String Byte Order on.\n";
    }
    return file;
}

TagFile plain_tags(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus) {
    TagFile file;
    for (const Tag& tag : tags) {
        std::vector<Value> titles;
        std::vector<Value> cells;
        for (const auto& [title, cell] : fields_of(tag, modbus)) {
            titles.emplace_back(title);
            cells.push_back(cell);
        }
        file.text += (file.text.empty() ? csv_row(titles) : "") + csv_row(cells);
    }
    return file;
}

TagFile plain_tags_as_json(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus) {
    Json list = Json::array();
    for (const Tag& tag : tags) {
        Json& entry = list.emplace_back();
        for (const auto& [title, cell] : fields_of(tag, modbus)) {
            entry[title] = json_of(cell);
        }
    }
    return {dump(list) + "\n"};
}

} // namespace fg
