// How the reader finds events.
#include "journal/reader.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::int64_t events_at_a_time = 500;
/// Up to so many, the ids of a filter's events are taken from an index. More are found by reading between the
/// first and the last.
constexpr std::int64_t most_ids_from_an_index = 20'000;

/// Its parameters are the period's ends, and the devices and the types as JSON lists.
std::string conditions_of(const EventFilter& filter) {
    // With a type, naming every device lets it use the index by type.
    const char* any_device = filter.types.empty() ? "?3 = ?3" : "?3 = ?3 AND device IN (SELECT id FROM devices)";
    return fmt::format("time >= ?1 AND time < ?2 AND {} AND {}",
                       filter.devices.empty()
                           ? any_device
                           : "device IN (SELECT id FROM devices WHERE name IN (SELECT value FROM json_each(?3)))",
                       filter.types.empty() ? "?4 = ?4" : "type IN (SELECT value FROM json_each(?4))");
}

template <typename... More>
Rows query_events(Database& database, const std::string& sql, const EventFilter& filter, const More&... more) {
    return database.query(sql, milliseconds_of(filter.period.from), milliseconds_of(filter.period.to),
                          dump(filter.devices), dump(filter.types), more...);
}

} // namespace

Renames Reader::read_renames() {
    // Only a rename is a device's own, and most journals have none.
    const EventFilter of_devices{.devices = device_names(), .types = {"configuration"}};
    bool has_any = false;
    each_event(of_devices, [&](const Record& /*rename*/) { has_any = true; });
    Renames renames;
    if (has_any) {
        each_event({.types = of_devices.types}, [&](const Record& change) { renames.take(change); });
    }
    return renames;
}

std::optional<Record> Reader::fitted(Record event, const EventFilter& filter) const {
    const std::string* owner = owner_of(event, filter.devices);
    if (!filter.period.contains(event.time) || (!filter.devices.empty() && owner == nullptr) ||
        (!filter.types.empty() && std::ranges::count(filter.types, event.type) == 0)) {
        return std::nullopt;
    }
    if (owner != nullptr && *owner != event.device) {
        event.former_name = std::move(event.device);
        event.device = *owner;
    }
    return event;
}

void Reader::each_event(const EventFilter& filter, const Visitor& visit) {
    search(filter, 0, Direction::on, [&](const Record& event) {
        visit(event);
        return true;
    });
}

void Reader::each_event_before(std::int64_t id, const EventFilter& filter,
                               const std::function<bool(const Record&)>& go_on) {
    search(filter, id, Direction::back, go_on);
}

void Reader::each_event_after(std::int64_t id, const EventFilter& filter,
                              const std::function<bool(const Record&)>& go_on) {
    search(filter, id, Direction::on, go_on);
}

std::optional<Record> Reader::event_at(End end, const std::string& device, EventType type, Period period) {
    const auto event = at_end(end, device, period, [&](const Tenure& tenure) {
        Rows rows = database_.query(
            fmt::format("{0}WHERE type = ? AND device = (SELECT id FROM devices WHERE name = ?) AND time >= ? AND "
                        "time < ? ORDER BY time {1}, r.id {1} LIMIT 1",
                        select_from(Stream::events), end == End::latest ? "DESC" : ""),
            to_string(type), tenure.name, milliseconds_of(tenure.period.from), milliseconds_of(tenure.period.to));
        return rows.next() ? std::optional(record_in(Stream::events, rows)) : std::nullopt;
    });
    const bool is_sound = event && show(*event, [](const Record& each) { std::ignore = event_in(each); });
    return is_sound ? event : std::nullopt;
}

void Reader::search(const EventFilter& filter, std::int64_t id, Direction direction,
                    const std::function<bool(const Record&)>& go_on) {
    bool goes_on = true;
    const auto offer = [&](const Record& event) {
        id = event.id;
        if (const auto fitting = fitted(event, filter)) {
            show(*fitting, [&](const Record& each) { goes_on = go_on(each); });
        }
        return goes_on;
    };
    const EventFilter stored{filter.period, renames_.all_names_of(filter.devices), filter.types};
    const bool is_whole = gets_through([&] {
        const auto [first, last, count] = extent_of(stored);
        const bool is_onward = direction == Direction::on;
        // The plus keeps SQLite from the table's own order, and NOT INDEXED from any other.
        const bool uses_an_index = count <= most_ids_from_an_index;
        const std::string sql = fmt::format(
            "{0}WHERE r.id IN (SELECT id FROM events {1} WHERE {2} AND {3}id BETWEEN ?5 AND ?6 ORDER BY {3}id {4} "
            "LIMIT ?7) ORDER BY r.id {4}",
            select_from(Stream::events), uses_an_index ? "" : "NOT INDEXED", conditions_of(stored),
            uses_an_index ? "+" : "", is_onward ? "" : "DESC");
        for (bool has_more = count > 0; has_more;) {
            std::vector<Record> events;
            for (Rows rows = query_events(database_, sql, stored, is_onward ? std::max(first, id + 1) : first,
                                          is_onward ? last : std::min(last, id - 1), events_at_a_time);
                 rows.next();) {
                events.push_back(record_in(Stream::events, rows));
            }
            has_more = std::ranges::all_of(events, offer) && std::ssize(events) == events_at_a_time;
        }
    });
    if (!is_whole) {
        walk(Stream::events, id, direction, offer);
    }
}

Extent Reader::extent_of(const EventFilter& filter) {
    const bool is_any_time = filter.period.from == Period().from && filter.period.to == Period().to;
    if (is_any_time && filter.types.empty()) {
        return {0, std::numeric_limits<std::int64_t>::max(), std::numeric_limits<std::int64_t>::max()};
    }
    Rows rows = query_events(
        database_, "SELECT min(id), max(id), count(*) FROM events WHERE " + conditions_of(filter), filter);
    return rows.next() ? Extent{rows.integer(0), rows.integer(1), rows.integer(2)} : Extent{};
}

} // namespace fg::journal
