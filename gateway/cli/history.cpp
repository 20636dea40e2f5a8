#include "cli/export.hpp"
#include "cli/table.hpp"
#include "journal/history_table.hpp"
#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

using journal::HistoryTable;

/// One device's columns. In a furnace's table their names start with the device's.
struct DeviceColumns {
    std::string device;
    std::string prefix;
    HistoryTable table;
};

/// Each is DEVICE/POINT, or a POINT of any device that has it.
void narrow_furnace_to(std::vector<DeviceColumns>& all, const std::vector<std::string>& wanted) {
    std::map<std::string, std::vector<std::string>> chosen;
    for (const std::string& typed : wanted) {
        const std::string name(trim(typed));
        std::vector<std::string> known;
        bool is_known = false;
        for (const auto& [device, prefix, table] : all) {
            const std::string point = name.starts_with(prefix) ? name.substr(prefix.size()) : name;
            if (std::ranges::count(table.headings(), point, &HistoryTable::Heading::name) > 0) {
                chosen[device].push_back(point);
                is_known = true;
            }
            for (const HistoryTable::Heading& heading : table.headings()) {
                known.push_back(prefix + heading.name);
            }
        }
        if (!is_known) {
            throw WrongCall(fmt::format("\"{}\" is not among the live values that are recorded{}", name,
                                        suggestion(name, known)));
        }
    }
    for (DeviceColumns& columns : all) {
        columns.table.narrow_to(chosen[columns.device]);
    }
}

std::vector<DeviceColumns> columns_for(Export& source, const Options& options) {
    const bool is_a_furnace = source.devices() != std::vector{options.device};
    std::vector<DeviceColumns> all;
    for (const std::string& name : source.devices()) {
        const DeviceSettings* device = source.settings().find_device(name);
        all.push_back({name, is_a_furnace ? name + "/" : "",
                       HistoryTable(source.reader().layouts(name, source.period()),
                                    device ? device->profile.get() : nullptr)});
    }
    if (!options.points.empty() && is_a_furnace) {
        narrow_furnace_to(all, options.points);
    } else if (!options.points.empty()) {
        all.front().table.narrow_to(options.points);
    }
    return all;
}

void print_titles(const std::vector<DeviceColumns>& all) {
    Row titles{"time"};
    for (const DeviceColumns& columns : all) {
        for (const std::string& title : columns.table.titles()) {
            titles.push_back(columns.prefix + title);
        }
    }
    print_csv_header(titles);
}

void print_row(const Export& source, std::vector<DeviceColumns>& all, std::span<const journal::Record> moment) {
    std::vector<Value> cells{source.time_text(moment.front().time)};
    for (DeviceColumns& columns : all) {
        const auto sample = std::ranges::find(moment, columns.device, &journal::Record::device);
        std::ranges::move(sample == moment.end() ? std::vector<Value>(2 * columns.table.headings().size())
                                                 : columns.table.row(*sample),
                          std::back_inserter(cells));
    }
    print_csv_row(cells);
}

void print_object(Export& source, std::vector<DeviceColumns>& all, std::span<const journal::Record> moment) {
    Json object{{"time", source.time_text(moment.front().time)}};
    if (all.front().prefix.empty()) {
        object["seq"] = moment.front().seq;
    }
    for (const journal::Record& sample : moment) {
        auto& [device, prefix, table] = *std::ranges::find(all, sample.device, &DeviceColumns::device);
        const auto cells = table.cells(sample);
        for (std::size_t i = 0; i < cells.size(); ++i) {
            if (const HistoryTable::Heading& heading = table.headings()[i]; cells[i]) {
                object["values"][prefix + heading.name] = json_of(cells[i]->value);
                object["quality"][prefix + heading.name] = to_string(cells[i]->quality);
                object["units"][prefix + heading.name] = heading.unit;
            }
        }
    }
    source.print_element(dump(object));
}

} // namespace

Exit history(const Options& options) {
    const Duration every = options.every.empty() ? 1ns : parse_duration(options.every).value_or(0s);
    if (every == 0s) {
        throw WrongCall(fmt::format("--every takes a time with its unit, such as 1m, not \"{}\"", options.every));
    }
    if (options.device.empty()) {
        throw WrongCall("history needs the name of a device or a furnace");
    }
    return Export::run(options, [&](Export& source) {
        std::vector<DeviceColumns> columns = columns_for(source, options);
        if (!options.json) {
            print_titles(columns);
        }
        std::optional<Duration::rep> last_interval;
        source.reader().each_moment(source.devices(), source.period(),
                                    [&](std::span<const journal::Record> moment) {
                                        const auto interval = moment.front().time.time_since_epoch() / every;
                                        if (last_interval == interval && !options.every.empty()) {
                                            return;
                                        }
                                        last_interval = interval;
                                        if (options.json) {
                                            print_object(source, columns, moment);
                                        } else {
                                            print_row(source, columns, moment);
                                        }
                                    });
    });
}

} // namespace fg::cli
