#include "web/inquiry.hpp"

#include "journal/loads.hpp"
#include "journal/members.hpp"
#include "journal/schema.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::web {

Inquiry::Inquiry(Sources its_sources, Parameters its_parameters)
    : sources(std::move(its_sources)), parameters(std::move(its_parameters)),
      database_(journal::open_to_read(journal::file_in(sources.settings.state_dir))) {
    reader_.follow_renames();
}

Inquiry::~Inquiry() {
    if (reader_.has_met_damage()) {
        sources.board.report_damage();
    }
}

std::vector<std::string> Inquiry::former_names() {
    std::vector<std::string> names = reader_.device_names();
    std::erase_if(names, [&](const std::string& name) {
        return sources.settings.find_device(name) || sources.settings.find_furnace(name);
    });
    return names;
}

std::vector<std::string> Inquiry::named_devices() {
    std::vector<std::string> known = sources.settings.device_names();
    std::ranges::copy(sources.settings.furnace_names(), std::back_inserter(known));
    std::ranges::copy(former_names(), std::back_inserter(known));
    std::vector<std::string> names;
    for (const std::string& name : parameters.list("device")) {
        if (std::ranges::count(known, name) == 0) {
            throw std::invalid_argument(fmt::format(R"(there is no device "{}"{})", name, suggestion(name, known)));
        }
        if (std::ranges::count(names, name) == 0) {
            names.push_back(name);
        }
    }
    return names;
}

std::vector<std::string> Inquiry::point_names() const {
    const std::vector<std::string> devices = parameters.list("device");
    std::vector<std::string> names = parameters.list("points");
    for (std::string& name : names) {
        if (std::ranges::count(devices, name.substr(0, name.find('/'))) == 0) {
            name = reader_.renames().present_point(name, parameters.now());
        }
    }
    return names;
}

std::invalid_argument Inquiry::no_such_furnace(const std::string& name) const {
    return std::invalid_argument(
        fmt::format(R"(there is no furnace "{}"{})", name, suggestion(name, sources.settings.furnace_names())));
}

std::vector<std::string> Inquiry::devices_of(const std::string& furnace, journal::Period period) {
    auto devices = journal::devices_of_furnace(reader_, sources.settings, furnace, period);
    if (!devices) {
        throw no_such_furnace(furnace);
    }
    return *devices;
}

std::pair<Load, int> Inquiry::named_load() {
    const std::string furnace = parameters.text("furnace");
    const std::string id = parameters.text("load");
    if (furnace.empty()) {
        throw std::invalid_argument(R"("load" needs "furnace")");
    }
    const std::vector<Load> runs = journal::runs_of(reader_, furnace, id);
    const auto started = std::ranges::find(runs, parameters.time("start", WallTime::min()), &Load::from);
    if (started != runs.end()) {
        return {*started, static_cast<int>(started - runs.begin()) + 1};
    }
    if (runs.empty() || parameters.has("start")) {
        throw NotFound(fmt::format(R"({} has no load "{}")", furnace, id));
    }
    if (runs.size() > 1 && !parameters.has("run")) {
        throw std::invalid_argument(
            fmt::format(R"(the load "{}" has {} runs, so "run" must say which)", id, runs.size()));
    }
    const std::int64_t run = parameters.whole("run", 1, 1, std::ssize(runs));
    return {runs.at(static_cast<std::size_t>(run - 1)), static_cast<int>(run)};
}

Subject Inquiry::subject_of_all_time() {
    const std::string furnace = parameters.text("furnace");
    const std::vector<std::string> devices = named_devices();
    if (furnace.empty() == devices.empty()) {
        throw std::invalid_argument(R"(either "furnace" or "device" must be given)");
    }
    if (parameters.has("load")) {
        const Load load = named_load().first;
        const journal::Period own{load.from, std::max(load.to.value_or(parameters.now()), load.from + 1ms)};
        return {furnace, journal::devices_of(load, reader_.renames()), own, load};
    }
    for (const std::string& name : devices) {
        if (sources.settings.find_furnace(name)) {
            throw std::invalid_argument(fmt::format(R"({} is a furnace; give it as "furnace")", name));
        }
    }
    return furnace.empty() ? Subject{join(devices, "+"), devices} : Subject{furnace, devices_of(furnace, {})};
}

Subject Inquiry::subject(std::chrono::days longest) {
    Subject subject = subject_of_all_time();
    if (!subject.load) {
        subject.period = parameters.period(longest);
        if (!parameters.text("furnace").empty()) {
            subject.devices = devices_of(subject.name, subject.period);
        }
    } else if (parameters.has("from") || parameters.has("to")) {
        subject.period = parameters.period(longest, subject.period);
    }
    return subject;
}

} // namespace fg::web
