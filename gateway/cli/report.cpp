#include "reports/report.hpp"
#include "cli/export.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"
#include "model/json.hpp"

#include <filesystem>
#include <fmt/core.h>

namespace fg::cli {
namespace {

/// The C library would take it for UTC, under that name.
void refuse_an_unknown_zone() {
    const char* chosen = std::getenv("TZ");
    const char* folder = std::getenv("TZDIR");
    std::string name = chosen ? chosen : "";
    name.erase(0, name.starts_with(':') ? 1 : 0);
    const bool is_a_rule = name.empty() || name == "UTC" || name.find_first_of("0123456789") != std::string::npos;
    std::error_code absent;
    if (!is_a_rule &&
        !is_regular_file(std::filesystem::path(folder ? folder : "/usr/share/zoneinfo") / name, absent)) {
        throw WrongCall(
            fmt::format(R"(TZ is "{}", which is no time zone that this machine knows)", printable(name)));
    }
}

} // namespace

Exit report(const Options& options) {
    if (options.load.empty() == options.from.empty()) {
        throw WrongCall("a report needs either --load, or --from with perhaps --to");
    }
    if (options.file.empty() && !options.json) {
        throw WrongCall("--output needs the name of the HTML file; --json prints the figures instead");
    }
    refuse_an_unknown_zone();
    Export::read(options, [&](Export& source) {
        // A load outlasts its furnace.
        const FurnaceSettings furnace = source.load() && !source.settings().find_furnace(options.device)
                                            ? FurnaceSettings{options.device}
                                            : furnace_named(source.settings(), options.device);
        if (!options.file.empty()) {
            refuse_to_overwrite_own_files(options.file, options, source.settings());
        }
        const journal::Transaction moment(source.reader().database(), journal::Transaction::Kind::read);
        const WallTime now = std::chrono::floor<std::chrono::milliseconds>(system_clock().wall());
        const journal::Period period{
            std::chrono::floor<std::chrono::milliseconds>(source.period().from),
            std::chrono::floor<std::chrono::milliseconds>(std::min(source.period().to, now))};
        if (!source.load() && (period.from >= period.to || period.from < WallTime())) {
            throw WrongCall("the period is empty, or has not begun yet");
        }
        const reports::Report made = reports::make_report(source.reader().database(), source.settings(), furnace,
                                                          source.load(), period, now);
        const std::string text = options.json ? report_json(made) + "\n" : report_html(made);
        if (options.file.empty()) {
            fmt::print("{}", text);
        } else {
            save_file(options.file, text);
            fmt::print("The report is in {}.\n", options.file);
        }
        if (!made.verdict.holds()) {
            fmt::print(stderr, "The record does not verify, and the report says so: {}\n",
                       printable(made.verdict.findings.front()));
        }
    });
    return Exit::done;
}

Exit probe_log(const Options& options) {
    return Export::run(options, [&](Export& source) {
        if (!options.json) {
            const NamedValues blank = reports::Procedure{}.facts(iso_time);
            Row titles;
            std::ranges::transform(blank, std::back_inserter(titles), &NamedValues::value_type::first);
            print_csv_header(titles);
        }
        const auto print = [&](const reports::Procedure& procedure) {
            const NamedValues facts = procedure.facts([&](WallTime time) { return source.time_text(time); });
            std::vector<Value> cells;
            std::ranges::transform(facts, std::back_inserter(cells), &NamedValues::value_type::second);
            options.json ? source.print_element(dump(json_of(facts))) : print_csv_row(cells);
        };
        for (const std::string& name :
             options.device.empty() ? source.settings().device_names() : source.devices()) {
            if (const DeviceSettings* device = source.settings().find_device(name)) {
                reports::each_procedure(source.reader(), *device, source.period(), print);
            } else {
                fmt::print(stderr, "{} is not in the configuration, so only \"audit\" has its probe tests.\n",
                           name);
            }
        }
    });
}

} // namespace fg::cli
