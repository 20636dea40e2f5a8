#include "commissioning/tags.hpp"

#include "model/csv.hpp"
#include "model/json.hpp"
#include "model/register_map.hpp"

#include <fmt/format.h>

namespace fg {

namespace {

void add_tags(const DeviceSettings& device, PointId id, const ModbusTcpSettings& modbus, std::vector<Tag>& tags) {
    const Point& point = device.profile->points[id];
    const WriteRule* rule =
        device.writes && device.writes->allow.contains(id) ? &device.writes->allow.at(id) : nullptr;
    const bool writable = rule && rule->admits(Via::modbus_tcp) && !modbus.write_from.empty();
    if (!point.has_value() && !writable) {
        return;
    }
    Tag tag{&device, point.name, Tag::Kind::bit, point.place.number, writable};
    // A unit that the instrument can change is known here only if the limits fix it.
    const auto units = point.units();
    tag.unit = point.unit.source || units.empty() ? "" : units.front();
    tag.unit = rule && rule->unit ? *rule->unit : tag.unit;
    tag.description = point.label + (point.trigger == Trigger::zero ? " (write 0)" : "");
    if (point.is_bit() || !point.has_value()) {
        tag.kind = point.is_bit() ? Tag::Kind::bit : Tag::Kind::word;
        tags.push_back(tag);
        return;
    }
    // Floats need no scaling in SCADA, and follow the instrument's scale when that changes.
    tag.kind = Tag::Kind::real;
    tag.address = *float_address(point);
    tags.push_back(tag);
    if (point.poll_class == PollClass::live && !point.stored) {
        tags.push_back({&device, point.name + "_quality", Tag::Kind::word, quality_address(point), false, "",
                        "0 good / 1 uncertain / 2 bad"});
    }
}

/// Both products take a dot for a step in a path.
std::string folder_of(const Tag& tag) {
    return join(split(tag.device->name, '.'), "_");
}

NamedValues fields_of(const Tag& tag, const ModbusTcpSettings& modbus) {
    return {{"device", tag.device->name},
            {"tag", tag.name},
            {"unit_id", static_cast<double>(tag.device->unit_id)},
            {"table", std::string(tag.pick("coil", "holding", "holding"))},
            {"address", static_cast<double>(tag.address)},
            {"type", std::string(tag.pick("bit", "uint16", "float32"))},
            {"word_order", std::string(tag.kind == Tag::Kind::real ? to_string(modbus.word_order) : "")},
            {"access", std::string(tag.writable ? "read_write" : "read")},
            {"unit", tag.unit},
            {"description", tag.description}};
}

} // namespace

std::vector<Tag> tags_of(const std::vector<const DeviceSettings*>& devices, const ModbusTcpSettings& modbus) {
    std::vector<Tag> tags;
    for (const DeviceSettings* device : devices) {
        for (PointId id = 0; id < device->profile->points.size(); ++id) {
            add_tags(*device, id, modbus, tags);
        }
        for (const auto& [address, name, description] : status_tags) {
            tags.push_back({device, name, Tag::Kind::word, static_cast<int>(address), false, "", description});
        }
    }
    return tags;
}

TagFile kepware_tags(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus) {
    TagFile file;
    file.text += fmt::format(
        "Tag Name,Address,Data Type,Respect Data Type,Client Access,Scan Rate,Scaling,Raw Low,Raw High,Scaled Low,"
        "Scaled High,Scaled Data Type,Clamp Low,Clamp High,Eng Units,Description,Negate Value\r\n");
    const bool several = tags.front().device != tags.back().device;
    for (const Tag& tag : tags) {
        std::vector<Value> row(17);
        row[0] = several ? folder_of(tag) + "." + tag.name : tag.name;
        row[1] = fmt::format("{}{:05}", tag.pick("0", "4", "4"), tag.address + 1);
        row[2] = std::string(tag.pick("Boolean", "Word", "Float"));
        row[3] = 1.0;
        row[4] = std::string(tag.writable ? "R/W" : "RO");
        row[5] = 1000.0;
        // Kepware keeps units only with scaling, so they go into the description.
        row[15] = fmt::format("{}{}{}", several ? fmt::format("Unit id {}: ", tag.device->unit_id) : "",
                              tag.description, tag.unit.empty() ? "" : " [" + tag.unit + "]");
        file.text += csv_row(row);
    }
    file.advice +=
        fmt::format("In Kepware's device settings, keep Zero-Based Addressing on, and turn First Word Low {}.\n",
                    modbus.word_order == WordOrder::low_first ? "on" : "OFF");
    file.advice += fmt::format(
        "{}\n", several ? "A Kepware device has one unit id, so each group here belongs in a device of its own. "
                          "Name a DEVICE to get a file for just that one."
                        : fmt::format("The device's unit id is {}.", tags.front().device->unit_id));
    return file;
}

TagFile ignition_tags(const std::vector<Tag>& tags, const Settings& settings) {
    TagFile file;
    Json folders = Json::array();
    for (const Tag& tag : tags) {
        if (folders.empty() || folders.back()["name"] != folder_of(tag)) {
            folders.push_back({{"name", folder_of(tag)}, {"tagType", "Folder"}, {"tags", Json::array()}});
        }
        Json entry{{"name", tag.name},
                   {"tagType", "AtomicTag"},
                   {"valueSource", "opc"},
                   {"opcServer", "Ignition OPC UA Server"},
                   {"opcItemPath", fmt::format("ns=1;s=[{}]{}.{}{}", settings.name, tag.device->unit_id,
                                               tag.pick("C", "HRUS", "HRF"), tag.address + 1)},
                   {"dataType", tag.pick("Boolean", "Int4", "Float4")},
                   {"readOnly", !tag.writable},
                   {"documentation", tag.description}};
        set_unless_empty(entry, "engUnit", tag.unit);
        folders.back()["tags"].push_back(entry);
    }
    file.text += fmt::format(
        "{}\n",
        Json{{"name", join(split(settings.name, '.'), "_")}, {"tagType", "Folder"}, {"tags", folders}}.dump(2));
    file.advice += fmt::format(
        "In Ignition, name the Modbus TCP device \"{}\", keep addressing one-based, and turn Reverse Word "
        "Order {}.\n",
        settings.name, settings.modbus_tcp->word_order == WordOrder::low_first ? "ON" : "off");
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
