#include "furnaces/lost_ends.hpp"

#include "journal/loads.hpp"
#include "support/log.hpp"

namespace fg::furnaces {
namespace {

void add_ends_of_alarms(std::vector<Event>& ends, journal::Reader& reader, const std::string& owner,
                        const FurnaceBoard& board, WallTime now) {
    std::map<std::string, journal::RecordedEvent> open;
    reader.each_event({.devices = {owner}, .types = {"alarm"}}, [&](const journal::Record& record) {
        const journal::RecordedEvent event = event_in(record);
        if (event.value("active") == Value(true)) {
            open[event.text("name")] = event;
        } else if (event.value("active") == Value(false)) {
            open.erase(event.text("name"));
        }
    });
    const auto list = board.alarms.get();
    auto standing = static_cast<double>(open.size());
    for (const auto& [name, coming] : open) {
        const auto is_it = [&, &name = name](const Alarm& alarm) {
            return alarm.which.name == name && (alarm.which.device == owner || alarm.which.furnace == owner);
        };
        if (std::ranges::any_of(list->standing, is_it)) {
            continue;
        }
        --standing;
        Event end{owner, EventType::alarm, now, coming.text("point")};
        end.reason = "its end was lost with a part of the journal";
        end.details = {{"name", name},    {"label", coming.text("label")}, {"level", coming.text("level")},
                       {"active", false}, {"standing", standing},          {"observed", false}};
        ends.push_back(std::move(end));
    }
}

void add_end_of_load(std::vector<Event>& ends, journal::Reader& reader, const std::string& furnace,
                     const FurnaceBoard& board, WallTime now) {
    std::optional<Load> open;
    each_load(reader, furnace, [&](const Load& load) { open = load.to ? open : load; });
    const auto loads = board.loads.get();
    if (const auto known = loads->find(furnace); open && known != loads->end() && !known->second) {
        open->to = std::max(now, open->from);
        open->ended_by.source = "the gateway, which found that its true end was lost with a part of the journal";
        ends.push_back(open->event());
    }
}

std::vector<Event> lost_ends(journal::Reader& reader, const FurnaceBoard& board, WallTime now) {
    std::vector<Event> ends;
    for (const std::string& owner : reader.device_names()) {
        add_ends_of_alarms(ends, reader, owner, board, now);
        add_end_of_load(ends, reader, owner, board, now);
    }
    return ends;
}

} // namespace

void LostEnds::tick() {
    if (const int renewals = recorder_.renewals(); jobs_.is_idle() && renewals != renewals_) {
        std::ignore = jobs_.queue([this, renewals] { record(renewals); });
    }
}

void LostEnds::record(int renewals) {
    if (jobs_.is_stopping() || !is_saved_in_time(recorder_.record_now({}))) {
        return;
    }
    renewals_ = renewals;
    try {
        const auto plant = plant_.get();
        journal::Database database = open_journal(plant->settings);
        journal::Reader reader(database);
        std::ignore = recorder_.record_now(lost_ends(reader, *plant->furnaces, clock_.wall()));
    } catch (const journal::Error& error) {
        log::warning("it is not known whether the journal lacks the end of an alarm or a load: {}", error.what());
    }
}

} // namespace fg::furnaces
