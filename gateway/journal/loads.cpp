#include "journal/loads.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

Load load_in(const Record& event) {
    auto load = parse_load(event.device, event.body);
    if (!load) {
        throw BadRecord();
    }
    return *load;
}

std::string runs_in_words(const std::vector<Load>& runs) {
    constexpr std::size_t most_listed = 10;
    std::string text;
    for (std::size_t i = runs.size() - std::min(runs.size(), most_listed); i < runs.size(); ++i) {
        text += fmt::format("; run {} began {}", i + 1, iso_local_time(runs[i].from));
    }
    return text;
}

std::vector<Period> without_overlaps(std::vector<Period> periods) {
    std::ranges::sort(periods, {}, &Period::from);
    std::vector<Period> apart;
    for (const Period& period : periods) {
        if (!apart.empty() && period.from <= apart.back().to) {
            apart.back().to = std::max(apart.back().to, period.to);
        } else {
            apart.push_back(period);
        }
    }
    return apart;
}

} // namespace

void each_load(Reader& reader, const std::string& furnace, const std::function<void(const Load&)>& visit) {
    // The one that runs, and then those that have been added meanwhile.
    std::vector<Load> held;
    const auto release = [&] { std::ranges::for_each(std::exchange(held, {}), visit); };
    reader.each_event({.devices = {furnace}, .types = {"load"}}, [&](const Record& event) {
        const Load load = load_in(event);
        if (!held.empty() && load.id == held.front().id && load.from == held.front().from) {
            held.front() = load;
        } else if (!held.empty() && !load.added_at) {
            // It has ended by the start of the next, at the latest.
            held.front().to = std::max(load.from, held.front().from);
            held.front().ended_by.source = ended_for_a_loss;
            release();
            held.push_back(load);
        } else {
            held.push_back(load);
        }
        if (held.front().to) {
            release();
        }
    });
    release();
}

std::vector<Load> runs_of(Reader& reader, const std::string& furnace, const std::string& id) {
    std::vector<Load> runs;
    each_load(reader, furnace, [&](const Load& load) {
        if (load.id == id) {
            runs.push_back(load);
        }
    });
    return runs;
}

bool is_note_on(const RecordedEvent& note, const Load& load) {
    return note.text("id") == load.id && parse_iso_time(note.text("from")) == load.from;
}

void each_note_on(Reader& reader, std::span<const Load> loads,
                  const std::function<void(const Load&, const Note&)>& visit) {
    if (loads.empty()) {
        return;
    }
    reader.each_event({.devices = {loads.front().furnace}, .types = {"note"}}, [&](const Record& event) {
        const RecordedEvent note = event_in(event);
        for (const Load& load : loads) {
            if (is_note_on(note, load)) {
                visit(load, {event.time, {note.text("source"), note.text("user")}, note.text("note")});
            }
        }
    });
}

tl::expected<Load, std::string> find_load(Reader& reader, const std::string& furnace, const std::string& id,
                                          std::optional<int> run) {
    const std::vector<Load> runs = runs_of(reader, furnace, id);
    if (runs.empty()) {
        return tl::unexpected(fmt::format(R"({} has no load "{}"; "load list" shows those that it has)", furnace,
                                          printable(shortened(id, longest_load_id))));
    }
    if (run ? *run < 1 || *run > std::ssize(runs) : runs.size() > 1) {
        return tl::unexpected(fmt::format(R"(the load "{}" has {} run{} in {}, so give --run a number up to {}{})",
                                          id, runs.size(), runs.size() == 1 ? "" : "s", furnace, runs.size(),
                                          runs_in_words(runs)));
    }
    return runs.at(static_cast<std::size_t>(run.value_or(1) - 1));
}

std::vector<std::string> devices_of(const Load& load, const Renames& renames) {
    return renames.present_names(load.devices, load.added_at.value_or(load.from));
}

LoadTimes::LoadTimes(Reader& reader, WallTime since) {
    const Renames renames = reader.read_renames();
    for (const std::string& furnace : reader.device_names()) {
        each_load(reader, furnace, [&](const Load& load) {
            const Period period{load.from, load.to.value_or(WallTime::max())};
            if (period.to <= since) {
                return;
            }
            for (const std::string& device : renames.all_names_of(devices_of(load, renames))) {
                periods_[device].push_back(period);
            }
        });
    }
    for (auto& [device, periods] : periods_) {
        periods = without_overlaps(std::move(periods));
    }
}

bool LoadTimes::overlap(const std::string& device, Period period) const {
    const auto periods = periods_.find(device);
    if (periods == periods_.end()) {
        return false;
    }
    const auto next = std::ranges::upper_bound(periods->second, period.from, {}, &Period::to);
    return next != periods->second.end() && next->from < period.to;
}

} // namespace fg::journal
