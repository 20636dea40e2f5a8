#include "cli/gateway_client.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"
#include "model/register_map.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

struct Tag {
    enum class Kind : std::uint8_t { bit, word, real };

    const DeviceSettings* device;
    std::string name;
    Kind kind;
    /// Counted from 0.
    int address;
    bool writable = false;
    std::string unit{};
    std::string description{};

    [[nodiscard]] const char* pick(const char* for_bit, const char* for_word, const char* for_real) const {
        switch (kind) {
        case Kind::bit: return for_bit;
        case Kind::word: return for_word;
        case Kind::real: break;
        }
        return for_real;
    }
};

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

/// Both products take a dot for a step in a path.
std::string folder_of(const Tag& tag) {
    return join(split(tag.device->name, '.'), "_");
}

void print_kepware(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus) {
    fmt::print(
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
        print_csv_row(row);
    }
    fmt::print(stderr, "In Kepware's device settings, keep Zero-Based Addressing on, and turn First Word Low {}.\n",
               modbus.word_order == WordOrder::low_first ? "on" : "OFF");
    fmt::print(stderr, "{}\n",
               several ? "A Kepware device has one unit id, so each group here belongs in a device of its own. "
                         "Name a DEVICE to get a file for just that one."
                       : fmt::format("The device's unit id is {}.", tags.front().device->unit_id));
}

void print_ignition(const std::vector<Tag>& tags, const Settings& settings) {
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
    fmt::print(
        "{}\n",
        Json{{"name", join(split(settings.name, '.'), "_")}, {"tagType", "Folder"}, {"tags", folders}}.dump(2));
    fmt::print(stderr,
               "In Ignition, name the Modbus TCP device \"{}\", keep addressing one-based, and turn Reverse Word "
               "Order {}.\n",
               settings.name, settings.modbus_tcp->word_order == WordOrder::low_first ? "ON" : "off");
}

void print_plain(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus, bool as_json) {
    const std::vector<std::string> titles{"device", "tag",        "unit_id", "table", "address",
                                          "type",   "word_order", "access",  "unit",  "description"};
    const std::string order(to_string(modbus.word_order));
    Json list = Json::array();
    if (!as_json) {
        print_csv_header(titles);
    }
    for (const Tag& tag : tags) {
        const std::vector<Value> row{tag.device->name,
                                     tag.name,
                                     static_cast<double>(tag.device->unit_id),
                                     std::string(tag.pick("coil", "holding", "holding")),
                                     static_cast<double>(tag.address),
                                     std::string(tag.pick("bit", "uint16", "float32")),
                                     std::string(tag.pick("", "", order.c_str())),
                                     std::string(tag.writable ? "read_write" : "read"),
                                     tag.unit,
                                     tag.description};
        Json& entry = list.emplace_back();
        for (std::size_t i = 0; i < row.size(); ++i) {
            entry[titles[i]] = json_of(row[i]);
        }
        if (!as_json) {
            print_csv_row(row);
        }
    }
    fmt::print("{}", as_json ? dump(list) + "\n" : "");
}

} // namespace

Exit export_tags(const Options& options) {
    const Settings settings = load_settings(options.config);
    if (!settings.modbus_tcp) {
        throw WrongCall(R"(the configuration has no "modbus_tcp" section, so SCADA has nothing to connect to)");
    }
    if (options.json && options.format == "kepware") {
        throw WrongCall("Kepware's format is CSV; --json goes with --format csv");
    }
    const auto tags =
        tags_of(options.device.empty() ? settings.devices() : std::vector{&device_named(settings, options.device)},
                *settings.modbus_tcp);
    if (options.format == "kepware") {
        print_kepware(tags, *settings.modbus_tcp);
    } else if (options.format == "ignition") {
        print_ignition(tags, settings);
    } else {
        print_plain(tags, *settings.modbus_tcp, options.json);
    }
    return Exit::done;
}

} // namespace fg::cli
