#include "cli/export.hpp"
#include "cli/table.hpp"
#include "journal/plant_table.hpp"
#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

using journal::HistoryTable;
using journal::PlantTable;

void print_object(Export& source, std::vector<PlantTable::Part>& all, std::span<const journal::Record> moment) {
    Json object{{"time", source.time_text(moment.front().time)}};
    if (all.front().prefix.empty()) {
        object["seq"] = moment.front().seq;
    }
    for (const journal::Record& sample : moment) {
        auto& [device, prefix, table] = *std::ranges::find(all, sample.device, &PlantTable::Part::device);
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
        const bool is_a_furnace = source.devices() != std::vector{options.device};
        PlantTable table(source.reader(), source.settings(), source.devices(), source.period(),
                         is_a_furnace ? PlantTable::Names::with_device : PlantTable::Names::plain);
        table.narrow_to(options.points);
        if (!options.json) {
            print_csv_header(table.titles("time"));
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
                                            print_object(source, table.parts(), moment);
                                        } else {
                                            print_csv_row(table.row(source.time_text(moment.front().time), moment));
                                        }
                                    });
    });
}

} // namespace fg::cli
