#include "journal/event_table.hpp"
#include "journal/members.hpp"
#include "journal/record_json.hpp"
#include "web/recorded_point.hpp"
#include "web/records.hpp"

namespace fg::web {
namespace {

/// An event does not keep them. They are the point's present ones, or else those of its device's samples then.
int decimals_of_event(Inquiry& inquiry, const RecordedPoint& point, const std::string& unit, WallTime time) {
    if (const auto present = point.decimals_in(unit, inquiry.sources)) {
        return *present;
    }
    const auto sample = unit.empty() ? std::nullopt : sample_near(inquiry.reader(), point.device, time);
    int decimals = 0;
    for (const journal::Column& column :
         sample ? std::span(sample->layout->columns) : std::span<const journal::Column>()) {
        decimals = column.unit == unit ? std::max(decimals, column.decimals.value_or(0)) : decimals;
    }
    return decimals;
}

/// Its point's label, and its values as the instrument would show them.
Json shown_json(Inquiry& inquiry, const journal::Record& record) {
    const journal::RecordedEvent event = event_in(record);
    const RecordedPoint point{record.device, event.text("point")};
    const int decimals = decimals_of_event(inquiry, point, event.text("unit"), record.time);
    Json shown{{"point", point.label(inquiry.sources.settings)}};
    for (const std::string field : {"old", "asked", "new"}) {
        const std::string words = event.text(field + "_text");
        shown[field] =
            words.empty() ? shown_value(event.value(field), point.in(inquiry.sources.settings), decimals) : words;
    }
    if (record.type == to_string(EventType::settings)) {
        for (const auto& [name, value] : event.free_fields) {
            shown["fields"][RecordedPoint{record.device, name}.label(inquiry.sources.settings)] = to_string(value);
        }
    }
    const Profile* profile = point.likely_profile(inquiry.sources.settings);
    shown["is_an_alarm"] = profile != nullptr && profile->lists_alarm(*profile->find(point.name));
    return shown;
}

} // namespace

journal::EventFilter event_filter(Inquiry& inquiry) {
    const Parameters& parameters = inquiry.parameters;
    journal::EventFilter filter{parameters.open_period(), inquiry.named_devices(),
                                journal::event_types_in(parameters.list("type"))};
    std::vector<std::string> owners;
    for (const std::string& furnace : parameters.list("furnace")) {
        owners.push_back(furnace);
        std::ranges::copy(inquiry.devices_of(furnace, filter.period), std::back_inserter(owners));
    }
    const auto is_outside = [&](const std::string& device) { return std::ranges::count(owners, device) == 0; };
    if (!owners.empty() && std::ranges::any_of(filter.devices, is_outside)) {
        throw std::invalid_argument(R"(each "device" must be in the "furnace")");
    }
    filter.devices = filter.devices.empty() ? owners : filter.devices;
    return filter;
}

std::string events_json(Inquiry& inquiry) {
    constexpr std::int64_t any = 1LL << 53;
    const Parameters& parameters = inquiry.parameters;
    const std::int64_t before = parameters.whole("before", any, 1, any);
    const std::int64_t after = parameters.whole("after", 0, 0, any);
    const std::int64_t limit = parameters.whole("limit", 100, 1, 1000);
    const bool goes_forward = parameters.has("after");
    if (goes_forward && parameters.has("before")) {
        throw std::invalid_argument(R"("before" and "after" cannot both be given)");
    }
    const journal::EventFilter filter = event_filter(inquiry);
    journal::Reader& reader = inquiry.reader();

    Json events = Json::array();
    bool has_more = false;
    const auto take = [&](const journal::Record& record) {
        has_more = std::ssize(events) == limit;
        if (!has_more) {
            Json event{{"number", record.id}, {"device", record.name_then()}};
            event.update(event_json(decode_record(record)));
            event["shown"] = shown_json(inquiry, record);
            events.push_back(std::move(event));
        }
        return !has_more;
    };
    bool has_passed_some = false;
    const auto note_one = [&](const journal::Record& /*record*/) {
        has_passed_some = true;
        return false;
    };
    if (goes_forward) {
        reader.each_event_after(after, filter, take);
        reader.each_event_before(after + 1, filter, note_one);
        std::ranges::reverse(events.get_ref<Json::array_t&>());
    } else {
        reader.each_event_before(before, filter, take);
        if (before != any) {
            reader.each_event_after(before - 1, filter, note_one);
        }
    }
    return dump({{"events", events},
                 {"has_newer", goes_forward ? has_more : has_passed_some},
                 {"has_older", goes_forward ? has_passed_some : has_more},
                 {"former_names", inquiry.former_names()},
                 {"former_furnaces", former_furnaces(reader, inquiry.sources.settings)}});
}

} // namespace fg::web
