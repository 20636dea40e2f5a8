#include "journal/history_table.hpp"
#include "journal/trend.hpp"
#include "model/json.hpp"
#include "model/main_values.hpp"
#include "reports/trend.hpp"
#include "web/recorded_point.hpp"
#include "web/records.hpp"

#include <fmt/core.h>

namespace fg::web {
namespace {

using journal::milliseconds_of;

constexpr std::size_t most_points_of_a_device_trend = 8;
constexpr std::int64_t usual_steps = 600;
constexpr std::int64_t most_steps = 2000;

Json series_of(const std::map<WallTime, journal::Span>& spans) {
    std::string unit;
    Json rows = Json::array();
    for (const auto& [time, span] : spans) {
        unit = span.min ? span.unit : unit;
        rows.push_back({milliseconds_of(time), span.min ? json_of(*span.min) : Json(),
                        span.max ? json_of(*span.max) : Json(), span.was_uncertain, span.was_bad});
    }
    return {{"unit", unit}, {"rows", rows}};
}

/// What it would be controlled to.
std::optional<RecordedPoint> set_point_of(const RecordedPoint& point, const Settings& settings) {
    const Profile* profile = point.likely_profile(settings);
    const auto id = profile ? profile->points[*profile->find(point.name)].set_point : std::nullopt;
    return id ? std::optional(RecordedPoint{point.device, profile->points[*id].name}) : std::nullopt;
}

/// A device's main values at that time. Those of the present serve for a record that does not tell.
std::vector<RecordedPoint> main_points_of(Inquiry& inquiry, const std::string& name, WallTime time) {
    std::vector<RecordedPoint> main;
    const auto sample = sample_near(inquiry.reader(), name, time);
    const DeviceSettings* device = inquiry.sources.settings.find_device(name);
    if (sample && (!device || !has_no_value_at_all(*sample))) {
        for (const journal::Column& column : sample->layout->columns) {
            if (column.is_main) {
                main.push_back({name, column.name});
            }
        }
    }
    if (main.empty() && device) {
        const auto snapshot = inquiry.sources.cache.get(device->id);
        for (const OverviewValue& value : headline(*device->profile)) {
            const PointId id = chosen_point(value.point, *snapshot);
            if (main_values(*snapshot)[id]) {
                main.push_back({name, device->profile->points[id].name});
            }
        }
    }
    return main;
}

/// Without those that did not exist then, as under a later name. All, if none has a sample.
std::vector<std::string> recorded_devices(journal::Reader& reader, const Subject& subject) {
    std::vector<std::string> recorded;
    std::ranges::copy_if(subject.devices, std::back_inserter(recorded), [&](const std::string& device) {
        return reader.sample_at(journal::Reader::End::latest, device, subject.period).has_value();
    });
    return recorded.empty() ? subject.devices : recorded;
}

/// What people look at first: the measurements, and then the outputs. Set points are drawn with their values.
std::vector<RecordedPoint> usual_points(std::vector<RecordedPoint> main, const std::vector<RecordedPoint>& known,
                                        const Settings& settings) {
    std::vector<RecordedPoint> set_points;
    for (const RecordedPoint& point : main) {
        if (const auto set_point = set_point_of(point, settings)) {
            set_points.push_back(*set_point);
        }
    }
    const auto facts_of = [&](const RecordedPoint& point) {
        const Profile* profile = point.likely_profile(settings);
        return profile ? profile->points[*profile->find(point.name)] : Point();
    };
    std::erase_if(main, [&](const RecordedPoint& point) {
        return std::ranges::count(known, point) == 0 || std::ranges::count(set_points, point) > 0 ||
               !facts_of(point).choices.empty();
    });
    std::ranges::stable_partition(
        main, [&](const RecordedPoint& point) { return facts_of(point).access == Access::read; });
    main.resize(std::min(main.size(), most_trended_points / 2));
    return main;
}

/// A null value breaks the line.
Json line_json(const std::vector<reports::TrendRow>& rows) {
    Json line = Json::array();
    for (const reports::TrendRow& row : rows) {
        if (row.follows_a_break && !line.empty()) {
            line.push_back({line.back().front().get<std::int64_t>() + 1, nullptr, nullptr});
        }
        line.push_back({milliseconds_of(row.time), json_of(row.min), json_of(row.max)});
    }
    return line;
}

Json trend_json(const reports::PointTrend& trend, const std::string& device, const Sources& sources) {
    Json units = Json::array();
    for (const reports::TrendLines& lines : trend.units) {
        units.push_back(
            {{"unit", lines.unit},
             {"decimals", json_or_null(RecordedPoint{device, trend.point}.decimals_in(lines.unit, sources))},
             {"good", line_json(lines.good)},
             {"uncertain", line_json(lines.uncertain)}});
    }
    Json marks = Json::array();
    for (const reports::TrendMark& mark : trend.marks) {
        marks.push_back({{"kind", to_string(mark.kind)},
                         {"from", milliseconds_of(mark.period.from)},
                         {"to", milliseconds_of(mark.period.to)},
                         {"count", mark.count},
                         {"length", mark.length / 1ms},
                         {"cause", mark.cause}});
    }
    return {{"units", units}, {"marks", marks}};
}

/// By DEVICE/POINT. Each device's record is read once.
Json traces_json(Inquiry& inquiry, const std::vector<RecordedPoint>& points, const reports::TrendRequest& request) {
    std::map<std::string, std::vector<std::string>> by_device;
    for (const RecordedPoint& point : points) {
        if (std::ranges::count(by_device[point.device], point.name) == 0) {
            by_device[point.device].push_back(point.name);
        }
    }
    Json traces = Json::object();
    for (const auto& [device, names] : by_device) {
        for (const auto& trend : trends_of(inquiry.reader(), inquiry.sources.settings, device, names, request)) {
            traces[RecordedPoint{device, trend.point}.path()] = trend_json(trend, device, inquiry.sources);
        }
    }
    return traces;
}

} // namespace

std::string device_trend_json(Inquiry& inquiry, const DeviceSettings& device) {
    const journal::Period period = inquiry.parameters.period(longest_period_of_a_device);
    const auto points = inquiry.parameters.list("points");
    if (points.empty() || points.size() > most_points_of_a_device_trend) {
        throw std::invalid_argument(
            fmt::format("\"points\" takes up to {} names, and needs one", most_points_of_a_device_trend));
    }
    journal::HistoryTable({}, device.profile.get()).narrow_to(points);
    // A step shorter than two samples would show gaps that are none.
    const auto steps =
        std::clamp<std::int64_t>((period.to - period.from) / (2 * inquiry.sources.settings.journal.sample_interval),
                                 1, inquiry.parameters.whole("steps", usual_steps, 1, most_steps));
    const journal::Trend trend = trend_of(inquiry.reader(), device.name, points, period, static_cast<int>(steps));
    Json answer{
        {"from", milliseconds_of(period.from)}, {"to", milliseconds_of(period.to)}, {"step", trend.step / 1ms}};
    for (const auto& [point, spans] : trend.points) {
        answer["points"][point] = series_of(spans);
    }
    return dump(answer);
}

std::string trends_json(Inquiry& inquiry) {
    const Parameters& parameters = inquiry.parameters;
    const Settings& settings = inquiry.sources.settings;
    const Subject subject = inquiry.subject(longest_period);
    const journal::Period period = subject.period;
    const Duration step =
        ((period.to - period.from) / parameters.whole("steps", usual_steps, 1, most_steps) / 1ms + 1) * 1ms;
    // Of the devices of all time, so that a choice of points holds in any period.
    const std::vector<RecordedPoint> known =
        trended_points(inquiry, inquiry.subject_of_all_time().devices, period.to);
    std::vector<RecordedPoint> main;
    for (const std::string& device : recorded_devices(inquiry.reader(), subject)) {
        std::ranges::move(main_points_of(inquiry, device, period.to), std::back_inserter(main));
    }
    std::vector<RecordedPoint> shown = named_points(inquiry, known);
    if (shown.size() > most_trended_points / 2) {
        throw std::invalid_argument(fmt::format(R"("points" takes up to {} points)", most_trended_points / 2));
    }
    shown = shown.empty() ? usual_points(main, known, settings) : shown;
    const auto first_of_the_period = std::ranges::find_first_of(known, subject.devices, {}, &RecordedPoint::device);
    if (shown.empty() && first_of_the_period != known.end()) {
        shown.push_back(*first_of_the_period);
    }

    std::vector<RecordedPoint> traced = shown;
    Json charts = Json::array();
    for (const RecordedPoint& point : shown) {
        // Of the values between which a controller chooses, only the chosen one follows the set point.
        const auto set_point = std::ranges::count(main, point) > 0 ? set_point_of(point, settings) : std::nullopt;
        const bool has_one = set_point && std::ranges::count(known, *set_point) > 0;
        charts.push_back({{"point", point.path()}, {"set_point", has_one ? Json(set_point->path()) : Json()}});
        if (has_one) {
            traced.push_back(*set_point);
        }
    }
    Json labels = Json::object();
    for (const RecordedPoint& point : known) {
        labels[point.path()] = point.label(settings);
    }
    return dump({{"from", milliseconds_of(period.from)},
                 {"to", milliseconds_of(period.to)},
                 {"step", step / 1ms},
                 {"charts", charts},
                 {"points", traces_json(inquiry, traced, {period, step, parameters.now(), parameters.zone()})},
                 {"labels", labels}});
}

} // namespace fg::web
