#include "journal/members.hpp"

#include "support/text.hpp"

namespace fg::journal {
namespace {

/// The devices of each furnace.
using Grouping = std::map<std::string, std::vector<std::string>>;

std::vector<std::string> names_in(const std::string& list) {
    std::vector<std::string> names;
    for (const std::string& name : list.empty() ? std::vector<std::string>() : split(list, ',')) {
        names.emplace_back(trim(name));
    }
    return names;
}

/// Each that was in force in the period, found by undoing the changes since, the latest first. The last has every
/// furnace that there has ever been.
std::vector<Grouping> groupings_in(Reader& reader, const Settings& settings, Period period) {
    constexpr std::string_view section = "furnaces.";
    Grouping grouping;
    for (const FurnaceSettings& furnace : settings.furnaces) {
        grouping[furnace.name] = furnace.devices;
    }
    std::vector<Grouping> all;
    reader.each_event_before(
        std::numeric_limits<std::int64_t>::max(), {{}, {""}, {"configuration"}}, [&](const Record& record) {
            const RecordedEvent change = event_in(record);
            const std::string key = change.text("point");
            if (!key.starts_with(section) || key.find('.', section.size()) != std::string::npos) {
                return true;
            }
            if (period.contains(record.time)) {
                all.push_back(grouping);
            }
            std::vector<std::string>& devices = grouping[key.substr(section.size())];
            if (record.time >= period.from) {
                devices = reader.renames().present_names(names_in(change.text("old")), record.time);
            }
            return true;
        });
    all.push_back(grouping);
    return all;
}

/// For a time before the furnace had its name. One that has gone since may be this one under its earlier name.
std::vector<std::string> devices_before_it_began(const FurnaceSettings& furnace, const Settings& settings,
                                                 const std::vector<Grouping>& groupings) {
    const auto was_anothers = [&](const std::string& device, const Grouping& grouping) {
        return std::ranges::any_of(grouping, [&](const auto& other) {
            return settings.find_furnace(other.first) && std::ranges::count(other.second, device) > 0;
        });
    };
    std::vector<std::string> devices = furnace.devices;
    std::erase_if(devices, [&](const std::string& device) {
        return std::ranges::all_of(groupings, [&](const Grouping& each) { return was_anothers(device, each); });
    });
    return devices;
}

} // namespace

std::optional<Description> recorded_configuration(Database& database) {
    Rows rows = database.query("SELECT text FROM notes WHERE name = 'configuration'");
    return rows.next() ? description_in(rows.bytes(0)) : std::nullopt;
}

std::optional<std::vector<std::string>> devices_of_furnace(Reader& reader, const Settings& settings,
                                                           const std::string& furnace, Period period) {
    std::vector<Grouping> groupings = groupings_in(reader, settings, period);
    if (!groupings.back().contains(furnace)) {
        return std::nullopt;
    }
    std::vector<std::string> devices;
    for (Grouping& grouping : groupings) {
        for (const std::string& device : grouping[furnace]) {
            if (std::ranges::count(devices, device) == 0) {
                devices.push_back(device);
            }
        }
    }
    const FurnaceSettings* present = settings.find_furnace(furnace);
    return devices.empty() && present ? devices_before_it_began(*present, settings, groupings) : devices;
}

std::vector<std::string> former_furnaces(Reader& reader, const Settings& settings) {
    const std::vector<Grouping> groupings = groupings_in(reader, settings, {});
    std::vector<std::string> names;
    for (const auto& [name, devices] : groupings.back()) {
        if (!settings.find_furnace(name)) {
            names.push_back(name);
        }
    }
    return names;
}

} // namespace fg::journal
