// A report's figures and chart, in one pass over the period's samples.
#include "instruments/driver.hpp"
#include "model/main_values.hpp"
#include "reports/band_counter.hpp"
#include "reports/causes.hpp"
#include "reports/report_parts.hpp"
#include "support/text.hpp"

#include <cmath>
#include <deque>
#include <ranges>

namespace fg::reports {
namespace {

using journal::Column;
using journal::Layout;
using journal::SampledValue;

/// What is done with the columns of one layout.
struct ColumnPlan {
    struct Charted {
        std::size_t column;
        Series* series;
        bool is_main;
    };
    std::vector<Charted> charted;
    std::optional<std::size_t> mode;
};

/// One device's last sample, which counts once it is known for how long it stood.
struct Track {
    std::string name;
    /// Null if it has left the configuration.
    const DeviceSettings* device = nullptr;
    std::optional<ProbeFacts> probe{};
    std::map<std::shared_ptr<const Layout>, ColumnPlan> plans{};

    std::optional<WallTime> time{};
    std::shared_ptr<const Layout> layout{};
    std::vector<SampledValue> values{};
    std::optional<Interruption> interruption{};
    /// When the gateway next starts.
    std::optional<WallTime> next_start{};
};

class SampleReader {
public:
    SampleReader(Report& report, journal::Reader& reader, const Settings& settings, const Intervals& intervals)
        : report_(report), reader_(reader), intervals_(intervals), period_(report.period),
          bands_(settings, report.furnace) {
        for (const DeviceFacts& facts : report.devices) {
            const DeviceSettings* device = settings.find_device(facts.name);
            tracks_.push_back({facts.name, device, device ? device->profile->driver->probe() : std::nullopt});
        }
    }

    void take(std::span<const journal::Record> moment) {
        for (const journal::Record& sample : moment) {
            Track& track = *std::ranges::find(tracks_, sample.device, &Track::name);
            count_until(track, sample.time);
            track.time = sample.time;
            track.layout = sample.layout;
            track.values = values_of(sample);
        }
        bands_.judge([&](const std::string& device, const std::string& point) {
            return good_value(device, point, moment.front().time);
        });
    }

    void finish() {
        for (Track& track : tracks_) {
            count_until(track, period_.to);
            end_interruption(track);
            keep_series_of(track.name);
        }
        report_.bands = bands_.bands();
        std::ranges::stable_sort(report_.interruptions.entries, {}, &Interruption::from);
    }

private:
    [[nodiscard]] std::optional<BandCounter::GoodValue> good_value(const std::string& device,
                                                                   const std::string& point, WallTime time) const {
        const auto track = std::ranges::find(tracks_, device, &Track::name);
        const auto column =
            track != tracks_.end() && track->time == time ? track->layout->find(point) : std::nullopt;
        const auto number = column ? good_number(track->values[*column]) : std::nullopt;
        if (!number) {
            return std::nullopt;
        }
        return BandCounter::GoodValue{*number, track->layout->columns[*column].unit};
    }

    static std::optional<double> good_number(const SampledValue& sampled) {
        const auto number = sampled.quality == Quality::good ? number_in(sampled.value) : std::nullopt;
        return number && std::isfinite(*number) ? number : std::nullopt;
    }

    /// The track's last sample has stood until its next, or for one interval if a gap follows.
    void count_until(Track& track, WallTime next) {
        const WallTime last = track.time.value_or(period_.from);
        const Duration interval = std::max(intervals_.at(last), intervals_.at(next));
        const bool has_a_gap = is_overdue(next - last, interval) ||
                               (track.time && next - last > interval && has_restarted(track, next));
        const WallTime end = has_a_gap ? last + (track.time ? intervals_.at(last) : 0s) : next;
        if (track.time && end >= last) {
            count(track, {last, end});
        }
        bands_.count(track.name, std::max<Duration>(end - last, 0s));
        if (has_a_gap) {
            interrupt(track, Lack::gap, {end, next}, "");
            gaps_[track.name].resize(chart_columns);
            std::ranges::fill(columns_of(gaps_[track.name], {end, next}), Lack::gap);
        }
    }

    bool has_restarted(Track& track, WallTime next) {
        if (!track.next_start || track.next_start < track.time) {
            const auto event =
                reader_.event_at(journal::Reader::End::earliest, "", EventType::gateway, {*track.time});
            track.next_start = event ? event->time : WallTime::max();
        }
        return *track.next_start < next;
    }

    void count(Track& track, journal::Period span) {
        const ColumnPlan& plan = plan_of(track);
        Lack worst = Lack::none;
        for (const auto& [column, series, is_main] : plan.charted) {
            const SampledValue& sampled = track.values[column];
            series->is_main = series->is_main || (is_main && sampled.quality != Quality::bad);
            Lack lack = sampled.quality == Quality::uncertain ? Lack::uncertain : Lack::bad;
            if (const auto number = good_number(sampled)) {
                add(*series, *number, span);
            } else if (sampled.quality != Quality::good) {
                for (ChartColumn& each : columns_of(series->chart, span)) {
                    each.lack = std::max(each.lack, lack);
                }
                worst = is_main ? std::max(worst, lack) : worst;
            }
        }
        interrupt(track, worst, span, worst == Lack::uncertain ? cause_of_uncertainty(track, plan) : "");
    }

    static std::string cause_of_uncertainty(const Track& track, const ColumnPlan& plan) {
        const auto mode = plan.mode ? number_in(track.values[*plan.mode].value) : std::nullopt;
        if (mode && track.probe->procedures.contains(static_cast<int>(*mode))) {
            return track.probe->procedures.at(static_cast<int>(*mode));
        }
        const auto& last = track.interruption;
        const bool follows_a_procedure =
            mode && last && last->lack == Lack::uncertain && !last->cause.empty() &&
            (last->cause != probe_settles ||
             last->to - last->from < track.device->settling_time + time_to_show_settled);
        return follows_a_procedure ? probe_settles : "";
    }

    void add(Series& series, double number, journal::Period span) const {
        const bool is_first = series.good_samples == 0;
        series.min = is_first ? number : std::min(series.min, number);
        series.max = is_first ? number : std::max(series.max, number);
        const double weight = seconds(intervals_.at(span.from));
        series.weight += weight;
        series.mean += (number - series.mean) * weight / series.weight;
        ++series.good_samples;
        series.good_time += span.to - span.from;
        for (ChartColumn& column : columns_of(series.chart, span)) {
            const ChartColumn::Good so_far =
                column.good.value_or(ChartColumn::Good{number, number, number, number});
            column.good = {so_far.first, std::min(so_far.min, number), std::max(so_far.max, number), number};
        }
    }

    /// At least one.
    template <typename Columns>
    [[nodiscard]] std::ranges::subrange<typename Columns::iterator> columns_of(Columns& all,
                                                                               journal::Period span) const {
        const auto column_at = [&](WallTime time) {
            const double share = seconds(time - period_.from) / seconds(period_.to - period_.from);
            return static_cast<std::ptrdiff_t>(std::clamp(share * chart_columns, 0.0, chart_columns - 1.0));
        };
        const std::ptrdiff_t first = column_at(span.from);
        const std::ptrdiff_t end = span.to >= period_.to ? std::ssize(all) : column_at(span.to);
        return {all.begin() + first, all.begin() + std::max(end, first + 1)};
    }

    void interrupt(Track& track, Lack lack, journal::Period span, const std::string& cause) {
        if (track.interruption && track.interruption->lack == lack && track.interruption->cause == cause) {
            track.interruption->to = span.to;
            return;
        }
        end_interruption(track);
        if (lack != Lack::none) {
            track.interruption = {{track.name}, lack, span.from, span.to, cause};
        }
    }

    void end_interruption(Track& track) {
        if (!track.interruption) {
            return;
        }
        const Interruption ended = *std::exchange(track.interruption, std::nullopt);
        // One row does for all the devices of a gap.
        const auto is_the_same = [&](const Interruption& other) {
            return ended.lack == Lack::gap && other.lack == Lack::gap && other.from == ended.from &&
                   other.to == ended.to;
        };
        auto& entries = report_.interruptions.entries;
        if (const auto same = std::ranges::find_if(entries, is_the_same); same != entries.end()) {
            same->devices.push_back(track.name);
        } else {
            report_.interruptions.add(ended);
        }
    }

    const ColumnPlan& plan_of(Track& track) {
        const auto [entry, is_new] = track.plans.try_emplace(track.layout);
        if (is_new) {
            entry->second = new_plan(track);
        }
        return entry->second;
    }

    ColumnPlan new_plan(const Track& track) {
        const Layout& layout = *track.layout;
        const Profile* profile = track.device ? track.device->profile.get() : nullptr;
        // The layouts of earlier versions mark no main values.
        const bool marks_none = std::ranges::none_of(layout.columns, &Column::is_main);
        const std::vector<bool> can_be_main =
            profile ? possible_main_values(track.device->profile) : std::vector<bool>();
        ColumnPlan plan;
        for (std::size_t i = 0; i < layout.columns.size(); ++i) {
            const Column& column = layout.columns[i];
            const auto id = profile ? profile->find(column.name) : std::nullopt;
            const Point* point = id ? &profile->points[*id] : nullptr;
            const bool is_main = marks_none ? id && can_be_main[*id] : column.is_main;
            const bool is_a_set_point = id && std::ranges::count(profile->points, id, &Point::set_point) > 0;
            if (point && track.probe && point->address == track.probe->mode) {
                plan.mode = i;
            }
            if ((is_main || is_a_set_point) && !column.is_bit && !column.is_text &&
                (!point || point->choices.empty())) {
                plan.charted.push_back({i, &series_for(track, column, point), is_main});
            }
        }
        return plan;
    }

    Series& series_for(const Track& track, const Column& column, const Point* point) {
        const auto is_it = [&](const Series& each) {
            return each.device == track.name && each.point == column.name && each.unit == column.unit;
        };
        auto found = std::ranges::find_if(series_, is_it);
        if (found == series_.end()) {
            const bool has_set_point = point != nullptr && point->set_point;
            series_.push_back({track.name, column.name, label_of_point(track.device, column.name), column.unit, 0,
                               has_set_point ? track.device->profile->points[*point->set_point].name : ""});
            found = std::prev(series_.end());
        }
        found->decimals = std::max(found->decimals, column.decimals.value_or(0));
        return *found;
    }

    /// A device that is away has its columns without their units, and all that could be main values.
    void keep_series_of(const std::string& device) {
        const auto is_its_own = [&](const Series& each) { return each.device == device; };
        const bool has_any =
            std::ranges::any_of(series_, [&](const Series& each) { return is_its_own(each) && each.is_main; });
        for (Series series : series_ | std::views::filter(is_its_own)) {
            const auto leans_on_it = [&](const Series& other) {
                return is_its_own(other) && other.is_main && other.set_point == series.point &&
                       other.unit == series.unit;
            };
            if (has_any && !series.is_main && std::ranges::none_of(series_, leans_on_it)) {
                continue;
            }
            mark_lacks(series);
            report_.series.push_back(std::move(series));
            if (!has_any) {
                return;
            }
        }
    }

    void mark_lacks(Series& series) {
        const std::vector<Lack>& gaps = gaps_[series.device];
        for (std::size_t i = 0; i < gaps.size(); ++i) {
            series.chart[i].lack = std::max(series.chart[i].lack, gaps[i]);
        }
        for (const Series& other : series_) {
            const bool is_its_blank =
                other.device == series.device && other.point == series.point && other.unit.empty();
            for (std::size_t i = 0; is_its_blank && i < chart_columns; ++i) {
                series.chart[i].lack = std::max(series.chart[i].lack, other.chart[i].lack);
            }
        }
    }

    Report& report_;
    journal::Reader& reader_;
    const Intervals& intervals_;
    const journal::Period period_;
    BandCounter bands_;
    std::vector<Track> tracks_;
    /// The plans point into it.
    std::deque<Series> series_;
    /// By device, the chart's columns that lack samples.
    std::map<std::string, std::vector<Lack>> gaps_;
};

} // namespace

void add_samples(Report& report, journal::Reader& reader, const Settings& settings, const Intervals& intervals) {
    SampleReader samples(report, reader, settings, intervals);
    reader.each_moment(report.device_names(), report.period,
                       [&](std::span<const journal::Record> moment) { samples.take(moment); });
    samples.finish();
}

} // namespace fg::reports
