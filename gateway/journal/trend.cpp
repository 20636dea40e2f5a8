#include "journal/trend.hpp"

#include "model/json.hpp"

#include <algorithm>
#include <ranges>

namespace fg::journal {
namespace {

void each_span(const Record& sample, const std::function<void(const std::string&, const Span&)>& visit) {
    const auto values = values_of(sample);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Column& column = sample.layout->columns[i];
        const auto value = number_in(values[i].value);
        if (!column.is_bit && !column.is_text) {
            visit(column.name, {value, value, column.unit, values[i].quality == Quality::uncertain,
                                values[i].quality == Quality::bad});
        }
    }
}

/// A point that had no value in a summary is not in it.
Span span_in(const Json& summary, const std::string& point) {
    if (!summary.contains(point)) {
        return {.was_bad = true};
    }
    try {
        const Json& stored = summary.at(point);
        return {stored.at(0).get<double>(), stored.at(1).get<double>(), stored.at(2).get<std::string>(),
                stored.at(3) == 1, stored.at(4) == 1};
    } catch (const Json::exception&) {
        throw BadRecord();
    }
}

/// Values in two units cannot share an axis, so only those in the latest are kept.
void keep_latest_unit(std::map<WallTime, Span>& spans) {
    std::optional<std::string> unit;
    for (auto& [time, span] : std::views::reverse(spans)) {
        if (span.min) {
            unit = unit.value_or(span.unit);
            span = span.unit == *unit ? span : Span{};
        }
    }
}

} // namespace

void Span::take_in(const Span& later) {
    was_uncertain = was_uncertain || later.was_uncertain;
    was_bad = was_bad || later.was_bad;
    if (later.min) {
        const bool comparable = min && unit == later.unit;
        min = comparable ? std::min(min, later.min) : later.min;
        max = comparable ? std::max(max, later.max) : later.max;
        unit = later.unit;
    }
}

std::vector<Span> spans_in_summary(const std::string& body, const std::vector<std::string>& points) {
    const Json summary = Json::parse(body, nullptr, false);
    std::vector<Span> spans;
    std::ranges::transform(points, std::back_inserter(spans),
                           [&](const std::string& point) { return span_in(summary, point); });
    return spans;
}

std::string summarise(Reader& reader, const std::string& device, WallTime start) {
    std::map<std::string, Span> spans;
    reader.each_sample({device}, {start, start + summary_length}, [&](const Record& sample) {
        each_span(sample, [&](const std::string& point, const Span& span) { spans[point].take_in(span); });
    });
    Json summary = Json::object();
    for (const auto& [point, span] : spans) {
        if (span.min) {
            summary[point] = {json_of(*span.min), json_of(*span.max), span.unit, span.was_uncertain ? 1 : 0,
                              span.was_bad ? 1 : 0};
        }
    }
    return dump(summary);
}

Trend trend_of(Reader& reader, const std::string& device, const std::vector<std::string>& points, Period period,
               int steps) {
    const bool is_long = period.to - period.from > longest_period_from_samples;
    const Duration grain = is_long ? Duration(summary_length) : 1ms;
    Trend trend{((period.to - period.from) / steps / grain + 1) * grain, {}};
    for (const std::string& point : points) {
        trend.points[point];
    }
    const auto add = [&](WallTime time, const std::string& point, const Span& span) {
        if (const auto found = trend.points.find(point); found != trend.points.end()) {
            found->second[time - time.time_since_epoch() % trend.step].take_in(span);
        }
    };
    if (is_long) {
        reader.each_summary(device, {start_of_summary(period.from), period.to},
                            [&](WallTime start, const std::string& body) {
                                const std::vector<Span> spans = spans_in_summary(body, points);
                                for (std::size_t i = 0; i < points.size(); ++i) {
                                    add(start, points[i], spans[i]);
                                }
                                period.from = start + summary_length;
                            });
    }
    // The newest samples have no summary yet.
    reader.each_sample({device}, period, [&](const Record& sample) {
        each_span(sample, [&](const std::string& point, const Span& span) { add(sample.time, point, span); });
    });
    for (auto& [point, spans] : trend.points) {
        keep_latest_unit(spans);
    }
    return trend;
}

} // namespace fg::journal
