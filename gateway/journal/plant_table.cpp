#include "journal/plant_table.hpp"

#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::journal {

PlantTable::PlantTable(Reader& reader, const Settings& settings, const std::vector<std::string>& devices,
                       Period period, Names names) {
    for (const std::string& name : devices) {
        const DeviceSettings* device = settings.find_device(name);
        parts_.push_back({name, names == Names::with_device ? name + "/" : "",
                          HistoryTable(reader.layouts(name, period), device ? device->profile.get() : nullptr)});
    }
}

void PlantTable::narrow_to(const std::vector<std::string>& wanted) {
    if (wanted.empty()) {
        return;
    }
    std::map<std::string, std::vector<std::string>> chosen;
    for (const std::string& typed : wanted) {
        const std::string name(trim(typed));
        std::vector<std::string> known;
        bool is_known = false;
        for (const auto& [device, prefix, table] : parts_) {
            const std::string point = name.starts_with(device + "/") ? name.substr(device.size() + 1) : name;
            if (std::ranges::count(table.headings(), point, &HistoryTable::Heading::name) > 0) {
                chosen[device].push_back(point);
                is_known = true;
            }
            for (const HistoryTable::Heading& heading : table.headings()) {
                known.push_back(prefix + heading.name);
            }
        }
        if (!is_known) {
            throw not_recorded(name, known);
        }
    }
    for (Part& part : parts_) {
        part.table.narrow_to(chosen[part.device]);
    }
}

std::vector<std::string> PlantTable::titles(const std::string& of_the_time) const {
    std::vector<std::string> all{of_the_time};
    for (const Part& part : parts_) {
        for (const std::string& title : part.table.titles()) {
            all.push_back(part.prefix + title);
        }
    }
    return all;
}

std::vector<Value> PlantTable::row(const std::string& time, std::span<const Record> moment) {
    std::vector<Value> cells{time};
    for (Part& part : parts_) {
        const auto sample = std::ranges::find(moment, part.device, &Record::device);
        std::ranges::move(sample == moment.end() ? std::vector<Value>(2 * part.table.headings().size())
                                                 : part.table.row(*sample),
                          std::back_inserter(cells));
    }
    return cells;
}

} // namespace fg::journal
