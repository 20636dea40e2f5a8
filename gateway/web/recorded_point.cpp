#include "web/recorded_point.hpp"

#include "journal/history_table.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::web {

const Point* RecordedPoint::in(const Settings& settings) const {
    const DeviceSettings* its_device = settings.find_device(device);
    const auto id = its_device ? its_device->profile->find(name) : std::nullopt;
    return id ? &its_device->profile->points[*id] : nullptr;
}

const Profile* RecordedPoint::likely_profile(const Settings& settings) const {
    const DeviceSettings* own = settings.find_device(device);
    for (const DeviceSettings* each : own ? std::vector{own} : settings.devices()) {
        if (each->profile->find(name)) {
            return each->profile.get();
        }
    }
    return nullptr;
}

std::string RecordedPoint::label(const Settings& settings) const {
    const Profile* profile = likely_profile(settings);
    return profile ? profile->points[*profile->find(name)].label_or_name() : name;
}

std::optional<int> RecordedPoint::decimals_in(const std::string& unit, const Sources& sources) const {
    const DeviceSettings* its_device = sources.settings.find_device(device);
    const auto id = its_device ? its_device->profile->find(name) : std::nullopt;
    if (!id) {
        return std::nullopt;
    }
    const auto snapshot = sources.cache.get(its_device->id);
    const Reading& reading = snapshot->readings[*id];
    return reading.unit == unit ? std::optional<int>(reading.decimals) : std::nullopt;
}

std::optional<journal::Record> sample_near(journal::Reader& reader, const std::string& device, WallTime time) {
    using End = journal::Reader::End;
    const auto before = reader.sample_at(End::latest, device, {.to = time});
    return before ? before : reader.sample_at(End::earliest, device, {time});
}

std::vector<RecordedPoint> trended_points(Inquiry& inquiry, const std::vector<std::string>& devices,
                                          WallTime time) {
    std::vector<RecordedPoint> all;
    for (const std::string& name : devices) {
        const DeviceSettings* device = inquiry.sources.settings.find_device(name);
        for (const Point& point : device ? std::span(device->profile->points) : std::span<const Point>()) {
            if (has_trend(point)) {
                all.push_back({name, point.name});
            }
        }
        const auto sample = sample_near(inquiry.reader(), name, time);
        for (const journal::Column& column :
             sample ? std::span(sample->layout->columns) : std::span<const journal::Column>()) {
            const RecordedPoint recorded{name, column.name};
            const Point* present = recorded.in(inquiry.sources.settings);
            if (!column.is_bit && !column.is_text && !(present && has_trend(*present))) {
                all.push_back(recorded);
            }
        }
    }
    return all;
}

std::vector<RecordedPoint> named_points(const Inquiry& inquiry, const std::vector<RecordedPoint>& known) {
    std::vector<RecordedPoint> named;
    for (const std::string& name : inquiry.point_names()) {
        const auto is_meant = [&](const RecordedPoint& each) { return each.name == name || each.path() == name; };
        if (std::ranges::none_of(known, is_meant)) {
            std::vector<std::string> names;
            std::ranges::transform(known, std::back_inserter(names), [&](const RecordedPoint& each) {
                return name.find('/') == std::string::npos ? each.name : each.path();
            });
            throw journal::not_recorded(name, names);
        }
        for (const RecordedPoint& each : known) {
            if (is_meant(each) && std::ranges::count(named, each) == 0) {
                named.push_back(each);
            }
        }
    }
    return named;
}

std::string shown_value(const Value& value, const Point* point, int decimals) {
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on ? "on" : "off";
    }
    const auto* number = std::get_if<double>(&value);
    if (!number) {
        return to_string(value);
    }
    if (point && !point->choice(*number).empty()) {
        return std::string(point->choice(*number));
    }
    if (point && point->is_bit() && (*number == 0 || *number == 1)) {
        return *number == 1 ? "on" : "off";
    }
    const std::string padded = fmt::format("{:.{}f}", *number, decimals);
    return std::abs(*number) < least_long_number && parse_number(padded) == *number ? padded : to_string(value);
}

} // namespace fg::web
