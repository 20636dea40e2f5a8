#include "journal/repeat_suppressor.hpp"

#include <algorithm>

namespace fg::journal {
namespace {

constexpr Duration first_interval = 10s;
constexpr Duration longest_interval = 1h;
/// Past this, as under a flood of made-up names, events are counted by device and result alone.
constexpr std::size_t most_kinds = 256;
constexpr std::size_t most_values_listed = 10;

} // namespace

std::vector<Event> RepeatSuppressor::add(Event event, Instant now) {
    std::vector<Event> listed;
    if (!event.countable) {
        // What was counted before a real write belongs before it in the audit.
        std::erase_if(entries_, [&](const auto& entry) {
            const Event& latest = entry.second.latest;
            const bool superseded = event.type == EventType::write && latest.result == Result::ok &&
                                    latest.device == event.device && latest.point == event.point;
            if (superseded && latest.repeats > 0) {
                listed.push_back(latest);
            }
            return superseded;
        });
        listed.push_back(std::move(event));
        return listed;
    }
    Key key{event.device, event.point, event.source, event.attribution.user, event.result.value_or(Result::ok)};
    if (entries_.size() >= most_kinds && !entries_.contains(key)) {
        key = {event.device, "", "", "", std::get<Result>(key)};
    }
    Entry& entry = entries_.try_emplace(key, Entry{event, first_interval, now + first_interval}).first->second;
    if (entry.listed.size() < most_values_listed && std::ranges::count(entry.listed, event.asked) == 0) {
        entry.listed.push_back(event.asked);
        listed.push_back(std::move(event));
        return listed;
    }
    // A sum names a value or a user only if all that it stands for share it.
    if (entry.latest.repeats > 0 && entry.latest.asked != event.asked) {
        event.asked = {};
    }
    if (entry.latest.repeats > 0 && entry.latest.attribution.user != event.attribution.user) {
        event.attribution = {};
    }
    event.repeats = entry.latest.repeats + 1;
    entry.latest = std::move(event);
    return listed;
}

std::vector<Event> RepeatSuppressor::due(Instant now) {
    std::vector<Event> sums;
    std::erase_if(entries_,
                  [&](const auto& entry) { return now >= entry.second.due && entry.second.latest.repeats == 0; });
    for (auto& [key, entry] : entries_) {
        if (now >= entry.due) {
            sums.push_back(entry.latest);
            entry.latest.repeats = 0;
            entry.interval = std::min(entry.interval * 2, longest_interval);
            entry.due += entry.interval;
        }
    }
    return sums;
}

} // namespace fg::journal
