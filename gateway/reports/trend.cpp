#include "reports/trend.hpp"

#include "journal/trend.hpp"
#include "reports/causes.hpp"

#include <ranges>
#include <set>

namespace fg::reports {
namespace {

using journal::Span;
using MarkKind = TrendMark::Kind;

/// A summary cannot tell its good values from its uncertain ones, so its samples are read in its place, up to so
/// many in all. That is a month of hourly burn-offs.
constexpr std::int64_t most_samples_for_summaries = 200'000;
/// Of each kind, so that many burn-offs do not cost an outage its name. Each takes some searches.
constexpr std::size_t most_named_marks = 100;

/// One sample, or one summary.
struct Stretch {
    WallTime time;
    /// 0 for a sample.
    Duration length{};
    /// One for each point.
    std::vector<Span> spans{};
    bool is_offline = false;
};

/// Gathers one point's lines and marks.
class PointTracer {
public:
    PointTracer(const std::string& point, const TrendRequest& request) : trend_{point}, request_(request) {}

    void add(const Span& span, journal::Period period, bool is_offline) {
        if (span.was_bad) {
            add_mark(is_offline ? MarkKind::offline : MarkKind::bad, period);
        } else if (span.was_uncertain) {
            add_mark(MarkKind::uncertain, period);
        }
        if (!span.min) {
            last_line_.reset();
            return;
        }
        TrendLines& lines = lines_in(span.unit);
        std::vector<TrendRow>& rows = span.was_uncertain ? lines.uncertain : lines.good;
        const auto step_of = [&](WallTime time) { return time.time_since_epoch() / request_.step; };
        if (!rows.empty() && step_of(rows.back().time) == step_of(period.from)) {
            rows.back().min = std::min(rows.back().min, *span.min);
            rows.back().max = std::max(rows.back().max, *span.max);
        } else {
            rows.push_back({period.from, *span.min, *span.max, last_line_ != Line{span.unit, span.was_uncertain}});
        }
        last_line_ = {span.unit, span.was_uncertain};
    }

    void add_gap(journal::Period gap) {
        add_mark(MarkKind::gap, gap);
        last_line_.reset();
    }

    [[nodiscard]] PointTrend finish() { return std::move(trend_); }

private:
    /// Its unit, and whether it is the uncertain one.
    using Line = std::pair<std::string, bool>;

    TrendLines& lines_in(const std::string& unit) {
        const auto found = std::ranges::find(trend_.units, unit, &TrendLines::unit);
        return found == trend_.units.end() ? trend_.units.emplace_back(TrendLines{unit}) : *found;
    }

    /// Marks of a kind that a chart could not show apart become one.
    void add_mark(MarkKind kind, journal::Period period) {
        period = {std::max(period.from, request_.period.from),
                  std::min({period.to, request_.period.to, request_.now})};
        if (period.from >= period.to) {
            return;
        }
        const auto last = last_marks_.find(kind);
        if (last != last_marks_.end() && period.from - trend_.marks[last->second].period.to < request_.step) {
            TrendMark& mark = trend_.marks[last->second];
            mark.count += period.from > mark.period.to ? 1 : 0;
            mark.length += period.to - period.from;
            mark.period.to = period.to;
            mark.end_of_the_first = mark.count == 1 ? period.to : mark.end_of_the_first;
        } else {
            last_marks_[kind] = trend_.marks.size();
            trend_.marks.push_back({kind, period, 1, period.to - period.from, period.to});
        }
    }

    PointTrend trend_;
    const TrendRequest& request_;
    std::optional<Line> last_line_;
    std::map<MarkKind, std::size_t> last_marks_;
};

class DeviceTracer {
public:
    DeviceTracer(journal::Reader& reader, const Settings& settings, const std::string& device,
                 const std::vector<std::string>& points, const TrendRequest& request)
        : reader_(reader), settings_(settings), device_(device), points_(points), request_(request),
          intervals_(reader, settings, request.period.from) {
        for (const std::string& point : points) {
            tracers_.emplace_back(point, request);
        }
    }

    [[nodiscard]] std::vector<PointTrend> trace() {
        journal::Period rest = with_neighbours();
        if (request_.period.to - request_.period.from > journal::longest_period_from_samples) {
            find_unsettled_summaries(rest);
            reader_.each_summary(device_, {journal::start_of_summary(rest.from), rest.to},
                                 [&](WallTime start, const std::string& body) {
                                     take_summary(start, body);
                                     rest.from = start + journal::summary_length;
                                 });
        }
        take_samples(rest);
        end_last_stretch(std::min(request_.period.to, request_.now));
        std::vector<PointTrend> trends;
        for (PointTracer& tracer : tracers_) {
            trends.push_back(tracer.finish());
            name_marks(trends.back());
        }
        return trends;
    }

private:
    using End = journal::Reader::End;

    /// So that the lines reach the chart's edges.
    [[nodiscard]] journal::Period with_neighbours() {
        const auto [from, to] = request_.period;
        const auto before = gap_around(from) ? std::nullopt : reader_.sample_at(End::latest, device_, {.to = from});
        const auto after = gap_around(to) ? std::nullopt : reader_.sample_at(End::earliest, device_, {to});
        return {before ? before->time : from, after ? after->time + 1ms : to};
    }

    [[nodiscard]] std::optional<journal::Period> gap_around(WallTime time) {
        return gap_at(reader_, intervals_, device_, time, request_.now);
    }

    /// Those in which a gap may end. The present one is not final, if the clock has been set back.
    void find_unsettled_summaries(journal::Period period) {
        unsettled_summaries_.insert(journal::start_of_summary(request_.now));
        reader_.each_event({period, {""}, {"gateway", "clock", "configuration"}},
                           [&](const journal::Record& event) {
                               unsettled_summaries_.insert(journal::start_of_summary(event.time));
                           });
    }

    void take_summary(WallTime start, const std::string& body) {
        Stretch summary{start, journal::summary_length, journal::spans_in_summary(body, points_), body == "{}"};
        bool is_plain = last_.has_value() && !unsettled_summaries_.contains(start);
        for (std::size_t i = 0; is_plain && i < points_.size(); ++i) {
            Span& span = summary.spans[i];
            const Span& before = last_->spans[i];
            const bool goes_on_without_a_value =
                !span.min && !before.min && summary.is_offline == last_->is_offline;
            is_plain =
                goes_on_without_a_value || (!span.was_bad && !span.was_uncertain && span.unit == before.unit);
            // A summary does not tell a bad value from one that was off, or not recorded.
            span.was_bad = goes_on_without_a_value ? before.was_bad : span.was_bad;
        }
        if (!is_plain && samples_read_ < most_samples_for_summaries) {
            take_samples({start, start + journal::summary_length});
        } else {
            take(std::move(summary));
        }
    }

    void take_samples(journal::Period period) {
        reader_.each_sample({device_}, period, [&](const journal::Record& sample) {
            const auto values = values_of(sample);
            Stretch stretch{.time = sample.time, .spans = std::vector<Span>(points_.size())};
            for (std::size_t i = 0; i < points_.size(); ++i) {
                if (const auto column = sample.layout->find(points_[i])) {
                    const auto& [value, quality] = values[*column];
                    stretch.spans[i] = {number_in(value), number_in(value), sample.layout->columns[*column].unit,
                                        quality == Quality::uncertain, quality == Quality::bad};
                }
            }
            stretch.is_offline = std::ranges::any_of(stretch.spans, &Span::was_bad) && has_no_value_at_all(sample);
            ++samples_read_;
            take(std::move(stretch));
        });
    }

    void take(Stretch stretch) {
        end_last_stretch(stretch.time);
        last_ = std::move(stretch);
    }

    void end_last_stretch(WallTime next) {
        const Duration spacing = next - (last_ ? last_->time : request_.period.from);
        const bool follows_on = last_ && (last_->length > 0s ? spacing <= last_->length
                                                             : !is_overdue(spacing, intervals_.at(next)) ||
                                                                   keeps_the_rhythm(spacing, last_spacing_));
        const auto gap = follows_on ? std::nullopt : gap_around(next - 1ms);
        for (std::size_t i = 0; i < tracers_.size(); ++i) {
            if (last_) {
                tracers_[i].add(last_->spans[i], {last_->time, gap ? gap->from : next}, last_->is_offline);
            }
            if (gap) {
                tracers_[i].add_gap(*gap);
            }
        }
        last_spacing_ = gap ? 0s : spacing;
    }

    void name_marks(PointTrend& trend) {
        std::map<MarkKind, std::size_t> counts;
        for (TrendMark& mark : std::views::reverse(trend.marks)) {
            counts[mark.kind] += 1;
            if (counts[mark.kind] > most_named_marks) {
                continue;
            }
            // The points of a device share most of their marks.
            const auto [known, is_new] =
                causes_.try_emplace({mark.kind, mark.period.from, mark.kind == MarkKind::bad ? trend.point : ""});
            if (is_new) {
                known->second = cause_of(mark, trend.point);
            }
            mark.cause = known->second;
        }
    }

    /// One that comes from a summary may begin with good samples.
    [[nodiscard]] std::optional<journal::Record> first_sample_of(const TrendMark& mark, const std::string& point) {
        const Quality quality = mark.kind == MarkKind::uncertain ? Quality::uncertain : Quality::bad;
        const auto is_marked = [&](const journal::Record& sample) {
            const auto column = sample.layout->find(point);
            return column && values_of(sample)[*column].quality == quality;
        };
        auto first = reader_.sample_at(End::latest, device_, {.to = mark.period.from + 1ms});
        if (first && is_marked(*first)) {
            return first;
        }
        first.reset();
        reader_.each_sample({device_}, {mark.period.from, mark.period.from + journal::summary_length},
                            [&](const journal::Record& sample) {
                                if (!first && is_marked(sample)) {
                                    first = sample;
                                }
                            });
        return first;
    }

    [[nodiscard]] std::string cause_of(const TrendMark& mark, const std::string& point) {
        if (mark.kind == MarkKind::gap) {
            return cause_of_missing_samples(reader_, settings_, device_, {mark.period.from, mark.end_of_the_first},
                                            request_.zone);
        }
        const auto first = first_sample_of(mark, point);
        if (!first) {
            return "";
        }
        if (mark.kind == MarkKind::uncertain) {
            return cause_of_doubt(reader_, *first, settings_);
        }
        return cause_of_bad(reader_, *first, point);
    }

    journal::Reader& reader_;
    const Settings& settings_;
    const std::string& device_;
    const std::vector<std::string>& points_;
    const TrendRequest& request_;
    Intervals intervals_;
    std::vector<PointTracer> tracers_;
    /// It is added once it is known for how long it stood.
    std::optional<Stretch> last_;
    Duration last_spacing_{};
    std::set<WallTime> unsettled_summaries_;
    std::int64_t samples_read_ = 0;
    std::map<std::tuple<MarkKind, WallTime, std::string>, std::string> causes_;
};

} // namespace

std::vector<PointTrend> trends_of(journal::Reader& reader, const Settings& settings, const std::string& device,
                                  const std::vector<std::string>& points, const TrendRequest& request) {
    return DeviceTracer(reader, settings, device, points, request).trace();
}

} // namespace fg::reports
