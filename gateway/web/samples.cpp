// The samples that stood at one time.
#include "model/json.hpp"
#include "reports/causes.hpp"
#include "reports/gaps.hpp"
#include "web/recorded_point.hpp"
#include "web/records.hpp"

#include <fmt/core.h>

namespace fg::web {
namespace {

using End = journal::Reader::End;

Json missing_value(const std::string& cause) {
    return {{"ts", nullptr}, {"value", nullptr},     {"shown", ""},
            {"unit", ""},    {"quality", "missing"}, {"cause", cause}};
}

Json sampled_value(Inquiry& inquiry, const journal::Record& sample, const RecordedPoint& point) {
    const Settings& settings = inquiry.sources.settings;
    const auto place = sample.layout->find(point.name);
    if (!place) {
        return missing_value("This value was not recorded then");
    }
    const journal::Column& column = sample.layout->columns[*place];
    const journal::SampledValue sampled = values_of(sample)[*place];
    std::string cause;
    if (sampled.quality == Quality::bad) {
        cause = reports::cause_of_bad(inquiry.reader(), sample, point.name);
    } else if (sampled.quality == Quality::uncertain) {
        cause = reports::cause_of_doubt(inquiry.reader(), sample, settings);
    }
    return {{"ts", iso_time(sample.time)},
            {"value", number_in(sampled.value) ? json_of(sampled.value) : Json()},
            {"shown", shown_value(sampled.value, point.in(settings), column.decimals.value_or(0))},
            {"unit", column.unit},
            {"quality", to_string(sampled.quality)},
            {"cause", cause}};
}

std::string cause_of_lack(Inquiry& inquiry, const std::string& device, journal::Period gap, WallTime time) {
    if (time > inquiry.parameters.now()) {
        return "That time has not come yet";
    }
    const bool has_both_ends = gap.from != WallTime::min() && gap.to != WallTime::max();
    return reports::cause_of_missing_samples(inquiry.reader(), inquiry.sources.settings, device,
                                             has_both_ends ? gap : journal::Period{time, time + 1ms},
                                             inquiry.parameters.zone());
}

Json time_or_null(std::optional<WallTime> time) {
    return time ? Json(journal::milliseconds_of(*time)) : Json();
}

} // namespace

std::string samples_json(Inquiry& inquiry) {
    const Parameters& parameters = inquiry.parameters;
    journal::Reader& reader = inquiry.reader();
    const WallTime time = parameters.time("at", parameters.now());
    // Of all time, for a cursor asks for all the points of its charts, wherever it stands.
    const std::vector<std::string> devices = inquiry.subject_of_all_time().devices;
    std::vector<RecordedPoint> known = trended_points(inquiry, devices, time + 1ms);
    const std::vector<RecordedPoint> points = named_points(inquiry, known);
    if (points.empty() || points.size() > most_trended_points) {
        throw std::invalid_argument(fmt::format(R"("points" takes 1 to {} points)", most_trended_points));
    }
    const reports::Intervals intervals(reader, inquiry.sources.settings, time - 24h);

    Json values = Json::object();
    std::optional<WallTime> sampled_at;
    for (const RecordedPoint& point : points) {
        const auto gap = time > parameters.now()
                             ? journal::Period()
                             : reports::gap_at(reader, intervals, point.device, time, parameters.now());
        const auto sample = gap ? std::nullopt : reader.sample_at(End::latest, point.device, {.to = time + 1ms});
        values[point.path()] =
            sample ? sampled_value(inquiry, *sample, point)
                   : missing_value(cause_of_lack(inquiry, point.device, gap.value_or(journal::Period()), time));
        sampled_at = sample ? std::max(sampled_at, std::optional(sample->time)) : sampled_at;
    }
    std::optional<WallTime> previous;
    std::optional<WallTime> next;
    for (const std::string& device : devices) {
        if (const auto before = reader.sample_at(End::latest, device, {.to = sampled_at.value_or(time)})) {
            previous = std::max(previous.value_or(before->time), before->time);
        }
        if (const auto after = reader.sample_at(End::earliest, device, {time + 1ms})) {
            next = std::min(next.value_or(after->time), after->time);
        }
    }
    return dump({{"at", time_or_null(time)},
                 {"sampled", time_or_null(sampled_at)},
                 {"previous", time_or_null(previous)},
                 {"next", time_or_null(next)},
                 {"values", values}});
}

} // namespace fg::web
