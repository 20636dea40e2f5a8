#include "backup/backup_file.hpp"

#include "config/profile_reader.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"
#include "instruments/driver.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg {
namespace {

constexpr int format_version = 1;
constexpr std::string_view absent = "not present";

/// Quoted only if YAML would read it otherwise.
std::string yaml_text(const std::string& text) {
    const bool plain = !text.empty() && text.find_first_of(":#\"'[]{}&*!|>@`,~") == std::string::npos &&
                       text.front() != '%' && text.front() != '?' && !text.starts_with("- ") && text != "-" &&
                       trim(text) == text && lower(text) != "null";
    return plain ? text : dump(text);
}

SavedSetting read_setting(const Node& node, const Profile& profile) {
    const PointId id = point_named(profile, node.key, node);
    const Point& point = profile.points[id];
    const std::string text(trim(node.text()));
    if (!is_backed_up(point) && !profile.driver->is_in_old_backups(point)) {
        node.fail(fmt::format("\"{}\" is not a setting", point.name));
    }
    if (point.is_text()) {
        if (!reading_for(point, node.text(), 0)) {
            node.fail(fmt::format(R"("{}" holds {} bytes at most)", point.name, 2 * point.width()));
        }
        return {id, node.text(), "", node.text()};
    }
    if (lower(text) == absent) {
        return {id, Value(), "", text};
    }
    if (const Value value = point.parse_value(text); !std::holds_alternative<std::monostate>(value)) {
        return {id, value, "", text};
    }
    // Only a backup has a unit after the number.
    const std::size_t end = std::min(text.find(' '), text.size());
    const Value number = parse_exactly(text.substr(0, end));
    const std::string unit(trim(std::string_view(text).substr(end)));
    if (!number_in(number)) {
        node.fail(fmt::format(R"("{}" is no value for "{}"{})", text, point.name,
                              text.find(',') != std::string::npos ? "; write decimals with a point" : ""));
    }
    if (!unit.empty() && std::ranges::count(point.units(), unit) == 0) {
        node.fail(fmt::format(R"("{}" is never in "{}")", point.name, unit));
    }
    return {id, number, unit, text};
}

bool cannot_be_read(const Profile& profile, const Reading& reading) {
    return reading.quality == Quality::bad && !profile.says_absent(reading.reason);
}

bool matches(const SavedSetting& saved, const Point& point, const Reading& reading) {
    const auto* number = std::get_if<double>(&saved.value);
    return (number ? reading.number == *number : reading.value(point) == saved.value) &&
           (saved.unit.empty() || saved.unit == reading.unit);
}

} // namespace

bool is_backed_up(const Point& point) {
    return point.stored && point.has_value() && !point.is_left_out_of_backups;
}

std::vector<std::string> unreadable_settings(const Snapshot& snapshot) {
    std::vector<std::string> found;
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Point& point = snapshot.profile->points[id];
        const Reading& reading = snapshot.readings[id];
        if (is_backed_up(point) && cannot_be_read(*snapshot.profile, reading)) {
            found.push_back(fmt::format("{} ({})", point.name, reading.reason));
        }
    }
    return found;
}

std::string setting_text(const Profile& profile, const Point& point, const Reading& reading) {
    if (reading.quality == Quality::bad) {
        return std::string(cannot_be_read(profile, reading) ? "cannot be read" : absent);
    }
    return with_unit(value_text(point, reading), reading.text.empty() ? reading.unit : "");
}

std::string backup_text(const DeviceSettings& device, const Snapshot& snapshot, WallTime now) {
    std::string text = fmt::format(
        "# An instrument's settings, saved by furnace-gateway backup. It holds no lock code or password.\n"
        "{}format: {}\nmodel: {}\nrevision: {}\ndevice: {}\ntime: {}\nsettings:\n",
        device.label.empty() ? "" : "# " + device.label + "\n", format_version, yaml_text(device.profile->model),
        dump(snapshot.identity->revision), yaml_text(device.name), iso_time(now));
    std::string group;
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Point& point = device.profile->points[id];
        if (!is_backed_up(point)) {
            continue;
        }
        if (group != point.group) {
            group = point.group;
            text += fmt::format("\n  # {}\n", group);
        }
        const Reading& reading = snapshot.readings[id];
        if (cannot_be_read(*device.profile, reading)) {
            text += fmt::format("  # {} is left out, since it cannot be read\n", point.name);
            continue;
        }
        if (point.is_text() && reading.raw != point.joined(point.words_for_text(reading.text))) {
            text += fmt::format("  # {} is left out, since it is not all text: {}\n", point.name, reading.text);
            continue;
        }
        const std::string line =
            fmt::format("  {}: {}", point.name, yaml_text(setting_text(*device.profile, point, reading)));
        text += point.mnemonic.empty() ? line + "\n" : fmt::format("{:50} # {}\n", line, point.mnemonic);
    }
    return text;
}

std::string renamed_backup(std::string text, const std::string& from, const std::string& to) {
    const auto line_of = [](const std::string& device) { return "\ndevice: " + yaml_text(device) + "\n"; };
    const std::size_t at = text.find(line_of(from));
    return at == std::string::npos ? text : text.replace(at, line_of(from).size(), line_of(to));
}

BackupFile load_backup(const std::string& path, const DeviceSettings& device) {
    const Node root = parse_yaml(read_file(path), path);
    Backup settings = read_backup(root, device);
    const auto scalar_at = [&](const char* key) { return root.find(key) ? root.at(key).scalar : ""; };
    return {scalar_at("device"), scalar_at("time"), std::move(settings)};
}

Backup read_backup(const Node& root, const DeviceSettings& device) {
    if (root.at("format").number() != format_version) {
        root.at("format").fail(fmt::format("this gateway reads backups of format {}", format_version));
    }
    root.allow_keys({"format", "model", "revision", "device", "time", "settings"});
    if (lower(root.at("model").text()) != lower(device.profile->model)) {
        root.at("model").fail(fmt::format("this is the backup of another model: {}, while {} is: {}",
                                          root.at("model").text(), device.name, device.profile->model));
    }
    Backup backup;
    for (const Node& node : root.at("settings").entries()) {
        backup.push_back(read_setting(node, *device.profile));
    }
    std::erase_if(backup,
                  [&](const SavedSetting& saved) { return !is_backed_up(device.profile->points[saved.point]); });
    std::ranges::sort(backup, {}, &SavedSetting::point);
    return backup;
}

Backup differences(const Backup& backup, const Snapshot& snapshot) {
    Backup differing;
    std::ranges::copy_if(backup, std::back_inserter(differing), [&](const SavedSetting& saved) {
        return !matches(saved, snapshot.profile->points[saved.point], snapshot.readings[saved.point]);
    });
    return differing;
}

std::string differences_as_json(const Backup& differing, const Snapshot& snapshot) {
    Json list = Json::array();
    for (const SavedSetting& saved : differing) {
        const Point& point = snapshot.profile->points[saved.point];
        list.push_back({{"point", point.name},
                        {"instrument", setting_text(*snapshot.profile, point, snapshot.readings[saved.point])},
                        {"backup", saved.text}});
    }
    return dump(list);
}

} // namespace fg
