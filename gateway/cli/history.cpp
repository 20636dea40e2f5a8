#include "cli/export.hpp"
#include "cli/table.hpp"
#include "journal/history_table.hpp"
#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

using journal::HistoryTable;

void print_object(Export& source, HistoryTable& table, const journal::Record& sample) {
    Json object{{"time", source.time_text(sample.time)}, {"seq", sample.seq}};
    const auto cells = table.cells(sample);
    for (std::size_t i = 0; i < cells.size(); ++i) {
        if (const HistoryTable::Heading& heading = table.headings()[i]; cells[i]) {
            object["values"][heading.name] = json_of(cells[i]->value);
            object["quality"][heading.name] = to_string(cells[i]->quality);
            object["units"][heading.name] = heading.unit;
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
    return Export::run(options, [&](Export& source) {
        const DeviceSettings* device = source.settings().find_device(options.device);
        HistoryTable table(source.reader().layouts(options.device, source.period()),
                           device ? device->profile.get() : nullptr);
        if (!options.points.empty()) {
            table.narrow_to(options.points);
        }
        if (!options.json) {
            print_csv_header(table.titles());
        }
        std::optional<Duration::rep> last_interval;
        source.reader().each_sample(options.device, source.period(), [&](const journal::Record& sample) {
            const auto interval = sample.time.time_since_epoch() / every;
            if (last_interval == interval && !options.every.empty()) {
                return;
            }
            last_interval = interval;
            if (options.json) {
                print_object(source, table, sample);
            } else {
                print_csv_row(table.row(sample, source.time_text(sample.time)));
            }
        });
    });
}

} // namespace fg::cli
