#include "cli/export.hpp"
#include "cli/table.hpp"
#include "journal/event_table.hpp"
#include "journal/loads.hpp"
#include "journal/record_json.hpp"

namespace fg::cli {

Exit audit(const Options& options) {
    const std::vector<std::string> types = journal::event_types_in(options.types);
    return Export::run(options, [&](Export& source) {
        if (!options.json) {
            print_csv_header(journal::event_titles());
        }
        journal::EventFilter filter{source.period(), source.devices(), types};
        if (!options.device.empty()) {
            filter.devices.push_back(options.device);
        }
        const auto& load = source.load();
        if (load) {
            filter.devices.emplace_back();
        }
        // A load's own end is recorded at that very moment.
        filter.period.to += load && load->to ? 1ms : 0ms;
        const auto print = [&](const journal::Record& record) {
            if (!options.json) {
                print_csv_row(event_row(record, source.time_text(record.time)));
                return;
            }
            Json event{{"time", source.time_text(record.time)}, {"device", record.name_then()}};
            event.update(event_json(decode_record(record)));
            event.erase("ts");
            source.print_element(dump(event));
        };
        source.reader().each_event(filter, print);
        if (load && (types.empty() || std::ranges::count(types, "note") > 0)) {
            source.reader().each_event({{filter.period.to}, {load->furnace}, {"note"}},
                                       [&](const journal::Record& note) {
                                           if (is_note_on(event_in(note), *load)) {
                                               print(note);
                                           }
                                       });
        }
    });
}

} // namespace fg::cli
