#include "reports/chart.hpp"

#include <cmath>
#include <fmt/core.h>

namespace fg::reports {
namespace {

// In the picture's own units. A column of the chart is one wide.
constexpr int left_margin = 52;
constexpr int picture_width = left_margin + chart_columns + 18;
constexpr int caption_height = 17;
constexpr int axis_height = 34;
constexpr int marks_height = 20;
/// Keeps a value at the end of its scale off the frame.
constexpr int inset = 3;
constexpr int width_of_a_date = 105;
/// What is left of a page below the report's head.
constexpr int height_of_a_page = 560;
constexpr int least_strip_height = 44;
constexpr int greatest_strip_height = 150;

struct Strip {
    const Series* value;
    const Series* set_point;
};

std::vector<Strip> strips_of(const Report& report) {
    const auto is_set_point_of = [](const Series& set_point, const Series& value) {
        return set_point.device == value.device && set_point.point == value.set_point &&
               set_point.unit == value.unit;
    };
    std::vector<Strip> strips;
    for (const Series& series : report.series) {
        if (std::ranges::none_of(report.series,
                                 [&](const Series& other) { return is_set_point_of(series, other); })) {
            const auto found = std::ranges::find_if(
                report.series, [&](const Series& other) { return is_set_point_of(other, series); });
            strips.push_back({&series, found == report.series.end() ? nullptr : &*found});
        }
    }
    return strips;
}

/// Round values that enclose the strip's.
struct Scale {
    double low = 0;
    double step = 1;
    int steps = 1;
    int decimals = 0;
};

Scale scale_of(const Strip& strip, int most_steps) {
    std::optional<std::pair<double, double>> range;
    for (const Series* series : {strip.value, strip.set_point}) {
        if (series && series->good_samples > 0) {
            range = {std::min(series->min, range ? range->first : series->min),
                     std::max(series->max, range ? range->second : series->max)};
        }
    }
    // Quartered, so that no difference overflows.
    const auto [min, max] = std::pair(range ? range->first / 4 : 0, range ? range->second / 4 : 0);
    // A steady value's last digit must not fill the strip.
    const double least_span = std::max(4 * std::pow(10.0, -strip.value->decimals), std::abs(max) * 1e-6);
    const double half = std::min(std::max(4 * (max - min), least_span) / 2, 1e300);
    const double middle = std::clamp(2 * (min + max), -1e300, 1e300);
    const double power = std::pow(10.0, std::floor(std::log10(2 * half / most_steps)));
    Scale scale;
    for (const double factor : {1, 2, 5, 10, 20, 50}) {
        const double step = factor * power;
        const double low = std::floor((middle - half) / step + 1e-9) * step;
        scale = {low, step, static_cast<int>(std::ceil((middle + half - low) / step - 1e-9)),
                 std::clamp(static_cast<int>(std::ceil(-std::log10(step) - 1e-9)), 0, 8)};
        if (scale.steps <= most_steps) {
            break;
        }
    }
    return scale;
}

/// At round local times.
std::vector<WallTime> ticks_of(journal::Period period, const Zone& zone) {
    constexpr int most_ticks = 9;
    const auto steps = std::to_array<Duration>(
        {1s, 2s, 5s, 10s, 15s, 30s, 1min, 2min, 5min, 10min, 15min, 30min, 1h, 2h, 3h, 6h, 12h, 24h});
    const Duration least = (period.to - period.from) / most_ticks;
    const auto* const fitting = std::ranges::lower_bound(steps, least);
    const Duration step = fitting == steps.end() ? (least / 24h + 1) * 24h : *fitting;
    // The clocks may change, so it looks at each quarter of an hour.
    const Duration stride = std::min<Duration>(step, 15min);
    std::vector<WallTime> ticks;
    for (WallTime time = period.from + (stride - period.from.time_since_epoch() % stride) % stride;
         time <= period.to; time += stride) {
        if ((time.time_since_epoch() + zone.offset_at(time)) % step == 0s) {
            ticks.push_back(time);
            time += std::max<Duration>(step - 2h, 0s);
        }
    }
    return ticks;
}

class Picture {
public:
    explicit Picture(const Report& report) : report_(report), ticks_(ticks_of(report.period, report.zone)) {}

    void add_strip(const Strip& strip, int height) {
        const Series& value = *strip.value;
        add_text("caption", left_margin, y_ + caption_height - 5,
                 element("tspan font-weight=\"bold\"", report_.title_of(value.device)) +
                     (" · " + value.label + (value.unit.empty() ? "" : " in " + value.unit)));
        y_ += caption_height;
        add_lacks(value, height);
        const Scale scale = scale_of(strip, height >= 90 ? 5 : 3);
        const auto y_of = [&](double number) {
            return y_ + inset +
                   (height - 2 * inset) *
                       (1 - std::clamp((number - scale.low) / (scale.step * scale.steps), 0.0, 1.0));
        };
        for (int step = 0; step <= scale.steps && value.good_samples > 0; ++step) {
            const double number = scale.low + step * scale.step;
            add_markup(R"(<path class="grid" d="M{} {:.1f}h{}"/>)", left_margin, y_of(number), chart_columns);
            add_text("scale", left_margin - 5, y_of(number) + 3, number_text(number, scale.decimals));
        }
        for (const WallTime tick : ticks_) {
            add_markup(R"(<path class="grid" d="M{:.1f} {}v{}"/>)", x_of(tick), y_, height);
        }
        add_line("value", value, y_of);
        if (strip.set_point) {
            add_line("set-point", *strip.set_point, y_of);
        }
        add_markup(R"(<rect class="frame" x="{}" y="{}" width="{}" height="{}"/>)", left_margin, y_, chart_columns,
                   height);
        y_ += height + 4;
    }

    [[nodiscard]] Html finish() {
        add_marks();
        const bool shows_seconds = ticks_.size() > 1 && ticks_[1] - ticks_[0] < 1min;
        std::string last_day;
        double free_from = 0;
        for (const WallTime tick : ticks_) {
            add_text("time", x_of(tick), y_ + 11, report_.zone.text(tick, shows_seconds ? "%H:%M:%S" : "%H:%M"));
            if (const std::string day = report_.zone.text(tick, "%Y-%m-%d %Z");
                day != last_day && x_of(tick) >= free_from) {
                add_text("time", std::clamp(x_of(tick), 50.0, picture_width - 50.0), y_ + 24,
                         report_.period.to - report_.period.from > 72h ? report_.zone.text(tick, "%Y-%m-%d") : day);
                last_day = day;
                free_from = x_of(tick) + width_of_a_date;
            }
        }
        return element(fmt::format(R"(svg viewBox="0 0 {} {}" role="img" aria-label="The main values over time")",
                                   picture_width, y_ + axis_height - 4),
                       contents_);
    }

private:
    template <typename... Numbers>
    void add_markup(fmt::format_string<Numbers...> format, Numbers&&... numbers) {
        contents_ += Html::trusted(fmt::format(format, std::forward<Numbers>(numbers)...));
    }

    void add_text(std::string_view kind, double x, double y, const Html& text) {
        contents_ += element(fmt::format(R"(text class="{}" x="{:.1f}" y="{:.1f}")", kind, x, y), text);
    }

    [[nodiscard]] double x_of(WallTime time) const {
        const auto [from, to] = report_.period;
        return left_margin + seconds(std::clamp(time, from, to) - from) / seconds(to - from) * chart_columns;
    }

    void add_lacks(const Series& series, int height) {
        for (std::size_t first = 0, end = 0; first < chart_columns; first = end) {
            const Lack lack = series.chart[first].lack;
            while (end < chart_columns && series.chart[end].lack == lack) {
                ++end;
            }
            if (lack != Lack::none) {
                add_markup(R"(<rect class="{}" x="{}" y="{}" width="{}" height="{}"/>)", to_string(lack),
                           left_margin + first, y_, std::max<std::size_t>(end - first, 2), height);
            }
        }
    }

    /// It never crosses a column that lacks good values.
    void add_line(std::string_view kind, const Series& series, const std::function<double(double)>& y_of) {
        std::string path;
        bool is_drawing = false;
        double last_y = 0;
        for (std::size_t i = 0; i < chart_columns; ++i) {
            const auto& [good, lack] = series.chart[i];
            if (good) {
                path += is_drawing ? "" : fmt::format("M{} {:.1f}", left_margin + i, y_of(good->first));
                last_y = is_drawing ? last_y : y_of(good->first);
                for (const double y : {y_of(good->first), y_of(good->min), y_of(good->max), y_of(good->last)}) {
                    path += y == last_y ? "" : fmt::format("V{:.1f}", y);
                    last_y = y;
                }
                path += "h1";
            }
            is_drawing = good && lack == Lack::none;
        }
        add_markup(R"(<path class="{}" d="{}"/>)", kind, path);
    }

    void add_marks() {
        const int middle = y_ + marks_height / 2 - 3;
        add_text("scale", left_margin - 5, middle + 3, "Events");
        for (const AlarmSpell& alarm : report_.alarms.entries) {
            add_markup(R"(<rect class="alarm" x="{:.1f}" y="{}" width="{:.1f}" height="5"/>)", x_of(alarm.from),
                       middle - 7, std::max(x_of(alarm.to.value_or(report_.period.to)) - x_of(alarm.from), 2.0));
        }
        for (const Change& change : report_.changes.entries) {
            add_markup(R"(<path class="change" d="M{:.1f} {}l3.5 7h-7z"/>)", x_of(change.time), middle);
        }
        y_ += marks_height - 4;
    }

    const Report& report_;
    const std::vector<WallTime> ticks_;
    Html contents_;
    int y_ = 0;
};

Html legend() {
    Html keys;
    for (const auto& [shape, words] :
         {std::pair{R"(<path class="value" d="M0 5h22"/>)", "good value"},
          {R"(<path class="set-point" d="M0 5h22"/>)", "set point"},
          {R"(<rect class="uncertain" width="22" height="10"/>)", "uncertain, as in a burn-off"},
          {R"(<rect class="bad" width="22" height="10"/>)", "bad"},
          {R"(<rect class="gap" width="22" height="10"/>)", "not recorded"},
          {R"(<rect class="alarm" y="3" width="22" height="5"/>)", "alarm"},
          {R"(<path class="change" d="M11 1l3.5 7h-7z"/>)", "change"}}) {
        keys += element("span", element(R"(svg viewBox="0 0 22 10")", Html::trusted(shape)) + words);
    }
    return element(R"(p class="legend")", keys);
}

} // namespace

Html chart_of(const Report& report) {
    const std::vector<Strip> strips = strips_of(report);
    if (strips.empty()) {
        return element("p", "The journal has no values of this period.");
    }
    constexpr std::size_t strips_on_a_page = 8;
    Html pictures;
    for (std::size_t first = 0; first < strips.size(); first += strips_on_a_page) {
        const auto page = std::span(strips).subspan(first, std::min(strips_on_a_page, strips.size() - first));
        // What is controlled gets twice the height.
        const auto shares =
            std::ssize(page) + std::ranges::count_if(page, [](const Strip& each) { return each.set_point; });
        const auto share = static_cast<int>((height_of_a_page - std::ssize(page) * caption_height) / shares);
        Picture picture(report);
        for (const Strip& strip : page) {
            picture.add_strip(
                strip, std::clamp(strip.set_point ? 2 * share : share, least_strip_height, greatest_strip_height));
        }
        pictures += element("figure", picture.finish() + legend());
    }
    if (report.alarms.count > report.alarms.entries.size() ||
        report.changes.count > report.changes.entries.size()) {
        pictures +=
            element("p", "There are more alarms or changes than the chart can mark. It has the first of them.");
    }
    return pictures;
}

} // namespace fg::reports
