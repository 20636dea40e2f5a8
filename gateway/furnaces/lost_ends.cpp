#include "furnaces/lost_ends.hpp"

#include "journal/loads.hpp"
#include "support/log.hpp"

namespace fg::furnaces {
namespace {

void add_ends_of_alarms(std::vector<Event>& ends, journal::Reader& reader, const std::string& owner,
                        const AlarmList& list, WallTime now) {
    std::map<std::string, journal::RecordedEvent> open;
    reader.each_event({.devices = {owner}, .types = {"alarm"}}, [&](const journal::Record& record) {
        const journal::RecordedEvent event = event_in(record);
        if (event.value("active") == Value(true)) {
            open[event.text("name")] = event;
        } else if (event.value("active") == Value(false)) {
            open.erase(event.text("name"));
        }
    });
    auto standing = static_cast<double>(open.size());
    for (const auto& [name, coming] : open) {
        const auto is_it = [&, &name = name](const Alarm& alarm) {
            return alarm.which.name == name && (alarm.which.device == owner || alarm.which.furnace == owner);
        };
        if (std::ranges::any_of(list.standing, is_it)) {
            continue;
        }
        --standing;
        Event end{owner, EventType::alarm, now, coming.text("point"), coming.value("new")};
        end.reason = "its end was lost with a part of the journal";
        end.details = {{"name", name},    {"label", coming.text("label")}, {"level", coming.text("level")},
                       {"active", false}, {"standing", standing},          {"observed", false}};
        if (!coming.text("furnace").empty()) {
            end.details.emplace_back("furnace", coming.text("furnace"));
        }
        ends.push_back(std::move(end));
    }
}

void add_end_of_load(std::vector<Event>& ends, journal::Reader& reader, const std::string& furnace,
                     const RunningLoads& loads, WallTime now) {
    std::optional<Load> open;
    each_load(reader, furnace, [&](const Load& load) { open = load.to ? open : load; });
    if (const auto known = loads.find(furnace); open && known != loads.end() && !known->second) {
        open->to = std::max(now, open->from);
        open->ended_by.source = ended_for_a_loss;
        ends.push_back(open->event());
    }
}

} // namespace

void LostEnds::tick() {
    if (const int renewals = recorder_.renewals(); jobs_.is_idle() && renewals != renewals_) {
        std::ignore = jobs_.queue([this, renewals] { record(renewals); });
    }
}

void LostEnds::record(int renewals) {
    const auto plant = plant_.get();
    const auto alarms = plant->furnaces->alarms.get();
    const auto loads = plant->furnaces->loads.get();
    if (jobs_.is_stopping() || !jobs_.is_saved_in_time(recorder_.record_now({}))) {
        return;
    }
    try {
        journal::Database database = open_journal(plant->settings);
        journal::Reader reader(database);
        std::vector<Event> ends;
        for (const std::string& owner : reader.device_names()) {
            add_ends_of_alarms(ends, reader, owner, *alarms, clock_.wall());
            add_end_of_load(ends, reader, owner, *loads, clock_.wall());
        }
        // What has come or gone meanwhile may or may not have been read, so the next tick looks again.
        if (!ends.empty() && (alarms != plant->furnaces->alarms.get() || loads != plant->furnaces->loads.get())) {
            return;
        }
        std::ignore = recorder_.record_now(std::move(ends));
    } catch (const journal::Error& error) {
        log::warning("it is not known whether the journal lacks the end of an alarm or a load: {}", error.what());
    }
    renewals_ = renewals;
}

} // namespace fg::furnaces
