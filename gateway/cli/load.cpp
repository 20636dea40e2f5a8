#include "cli/export.hpp"
#include "cli/gateway_client.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "journal/loads.hpp"
#include "model/json.hpp"
#include "support/typed_time.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

NamedValues fields_in(const std::vector<std::string>& typed) {
    NamedValues fields;
    for (const std::string& field : typed) {
        const std::size_t sign = field.find('=');
        if (sign == std::string::npos) {
            throw WrongCall(fmt::format(R"(--field takes NAME=VALUE, not "{}")", printable(field)));
        }
        fields.emplace_back(trim(field.substr(0, sign)), std::string(trim(field.substr(sign + 1))));
    }
    return fields;
}

Exit ask_for(LoadRequest request, const Options& options) {
    const Settings settings = load_settings(options.config);
    request.furnace = furnace_named(settings, options.device).name;
    request.id = trim(options.load);
    request.fields = fields_in(options.fields);
    // On its way to the service, it would be changed into what is.
    if (!is_utf8(options.load + " " + options.value + " " + join(options.fields, " "))) {
        throw WrongCall("a load's id, fields and notes must be UTF-8 text");
    }
    GatewayClient gateway(settings, GatewayClient::Purpose::record, nullptr);
    Outcome outcome = gateway.mark(std::move(request));
    if (outcome.note == not_saved_yet && !gateway.reaches_the_service()) {
        outcome = {Result::unknown,
                   R"(the journal cannot be written, and no service runs that would try again; "load list" )"
                   "shows whether it was saved after all",
                   outcome.point};
    }
    const bool is_done = outcome.result == Result::ok;
    if (options.json) {
        fmt::print("{}\n", dump(json_of(outcome)));
    } else {
        fmt::print(is_done ? stdout : stderr, "{}: {}\n", to_string(outcome.result), outcome.reason);
    }
    if (!options.json && !outcome.note.empty()) {
        fmt::print("Note: {}\n", outcome.note);
    }
    return is_done ? Exit::done : Exit::failed;
}

std::string short_local_time(WallTime time) {
    std::string text = iso_local_time(time);
    text.erase(text.find('.'), std::string_view(".000").size());
    return text;
}

} // namespace

Exit load_start(const Options& options) {
    return ask_for({LoadRequest::Kind::start}, options);
}

Exit load_end(const Options& options) {
    return ask_for({LoadRequest::Kind::end}, options);
}

Exit load_add(const Options& options) {
    const journal::Period period = period_of(options);
    // A load can never be changed, and a time of day alone is today's.
    if (is_time_of_day(options.to) && !is_time_of_day(options.from) && period.to - period.from > 24h) {
        throw WrongCall(fmt::format("that would be from {} to {}; give --to its date too",
                                    iso_local_time(period.from), iso_local_time(period.to)));
    }
    return ask_for({.kind = LoadRequest::Kind::add, .from = period.from, .to = period.to}, options);
}

Exit load_note(const Options& options) {
    return ask_for({.kind = LoadRequest::Kind::note, .text = options.value, .run = options.run}, options);
}

Exit load_list(const Options& options) {
    return Export::run(options, [&](Export& source) {
        std::vector<Row> rows{{"FURNACE", "LOAD", "RUN", "START", "END", "STARTED BY", "ENDED BY", "FIELDS"}};
        const auto [from, to] = source.period();
        for (const std::string& furnace :
             options.device.empty() ? source.reader().device_names() : std::vector{options.device}) {
            std::map<std::string, int> runs;
            each_load(source.reader(), furnace, [&, from = from, to = to](const Load& load) {
                const int run = ++runs[load.id];
                if (load.from >= to || load.to.value_or(WallTime::max()) < from) {
                    return;
                }
                if (options.json) {
                    Json entry = Json::parse(load_json(load));
                    entry["run"] = run;
                    source.print_element(dump(entry));
                    return;
                }
                rows.push_back({furnace, load.id, std::to_string(run), short_local_time(load.from),
                                load.to ? short_local_time(*load.to) : "running", load.started_by.text(),
                                load.ended_by.text(), load.fields_in_words()});
            });
        }
        if (!options.json) {
            print_table(rows);
        }
    });
}

} // namespace fg::cli
