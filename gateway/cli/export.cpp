#include "cli/export.hpp"

#include "config/settings_reader.hpp"
#include "journal/loads.hpp"
#include "journal/schema.hpp"
#include "support/text.hpp"
#include "support/typed_time.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace fg::cli {

journal::Period period_of(const Options& options) {
    const WallTime now = system_clock().wall();
    journal::Period period;
    if (!options.to.empty()) {
        period.to = parse_typed_end(options.to, options.from, now);
    }
    if (!options.from.empty()) {
        period.from = parse_typed_start(options.from, period.to, now);
    }
    if (period.from > period.to) {
        throw WrongCall(
            fmt::format("--from ({}) is after --to ({})", iso_local_time(period.from), iso_local_time(period.to)));
    }
    return period;
}

const FurnaceSettings& furnace_named(const Settings& settings, const std::string& name) {
    const FurnaceSettings* furnace = settings.find_furnace(name);
    if (!furnace) {
        throw WrongCall(settings.furnaces.empty() ? R"(the configuration has no "furnaces")"
                                                  : fmt::format(R"(there is no furnace "{}"; there are {})", name,
                                                                join(settings.furnace_names(), ", ")));
    }
    return *furnace;
}

Export::Export(const Options& options, Settings settings, journal::Period period)
    : settings_(std::move(settings)), period_(period), local_(options.local),
      database_(journal::open_to_export(journal::file_in(settings_.state_dir))) {
    reader_.follow_renames();
    // A device that has left the configuration still has its record.
    auto names = reader_.device_names();
    std::ranges::copy(settings_.device_names(), std::back_inserter(names));
    std::ranges::copy(settings_.furnace_names(), std::back_inserter(names));
    if (!options.device.empty() && std::ranges::count(names, options.device) == 0) {
        throw WrongCall(fmt::format("there is no device {}\"{}\"{}",
                                    settings_.furnaces.empty() ? "" : "or furnace ", options.device,
                                    suggestion(options.device, names)));
    }
    if (!options.load.empty()) {
        if (options.device.empty() || settings_.find_device(options.device)) {
            throw WrongCall("--load needs the name of a furnace");
        }
        auto found = find_load(reader_, options.device, std::string(trim(options.load)), options.run);
        if (!found) {
            throw WrongCall(found.error());
        }
        load_ = std::move(*found);
        period_ = {load_->from, load_->to.value_or(WallTime::max())};
        devices_ = devices_of(*load_, reader_.renames());
    } else if (const FurnaceSettings* furnace = settings_.find_furnace(options.device)) {
        devices_ = furnace->devices;
    } else if (!options.device.empty()) {
        devices_ = {options.device};
    }
}

void Export::read(const Options& options, const std::function<void(Export&)>& job) {
    const Settings settings = load_settings(options.config);
    try {
        Export self(options, settings, period_of(options));
        job(self);
        if (self.reader_.has_met_damage()) {
            fmt::print(stderr, "The journal {} is damaged. The records that cannot be read are left out.\n",
                       journal::file_in(settings.state_dir));
        }
    } catch (const journal::Error& error) {
        throw std::runtime_error(
            fmt::format("the journal {} cannot be read: {}", journal::file_in(settings.state_dir), error.what()));
    }
}

Exit Export::run(const Options& options, const std::function<void(Export&)>& job) {
    read(options, [&](Export& self) {
        job(self);
        if (options.json) {
            fmt::print("{}]\n", self.list_begun_ ? "\n" : "[");
        }
    });
    return Exit::done;
}

void Export::print_element(const std::string& json) {
    fmt::print("{}\n{}", list_begun_ ? "," : "[", json);
    list_begun_ = true;
}

} // namespace fg::cli
