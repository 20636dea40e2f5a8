#include "cli/export.hpp"
#include "cli/table.hpp"
#include "journal/record_json.hpp"

namespace fg::cli {

Exit audit(const Options& options) {
    return Export::run(options, [&](Export& source) {
        const std::vector<std::string> fields{"time",   "device",  "seq",   "type", "source",     "id",
                                              "point",  "old",     "asked", "new",  "unit",       "result",
                                              "reason", "repeats", "note",  "user", "user_reason"};
        if (!options.json) {
            print_csv_header(fields);
        }
        source.reader().each_event(source.period(), [&](const journal::Record& record) {
            if (!options.device.empty() && record.device != options.device) {
                return;
            }
            Json event{{"time", source.time_text(record.time)}, {"device", record.device}};
            event.update(event_json(decode_record(record)));
            event.erase("ts");
            if (options.json) {
                source.print_element(dump(event));
                return;
            }
            std::vector<Value> cells;
            cells.reserve(fields.size());
            for (const std::string& field : fields) {
                cells.push_back(value_of(event.value(field, Json())));
            }
            print_csv_row(cells);
        });
    });
}

} // namespace fg::cli
