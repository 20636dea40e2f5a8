#include "mqtt/sparkplug/told_metrics.hpp"

#include "mqtt/drift.hpp"

namespace fg::mqtt::sparkplug {
namespace {

/// So that a deadband leaves no value wrong for good.
constexpr Duration longest_time_in_a_deadband = 1min;

/// For how long after it was told its change may wait.
Duration patience(const Metric& present, const Metric& told, Duration min_interval) {
    const auto number = number_in(present.value);
    const auto told_number = number_in(told.value);
    if (!present.deadband || !number || !told_number || present.quality != told.quality) {
        return 0s;
    }
    return is_within_deadband(*number, *told_number, *present.deadband) ? longest_time_in_a_deadband : min_interval;
}

} // namespace

ToldMetrics::ToldMetrics(Metrics present, const Clock& clock)
    : metrics_(std::move(present)), told_at_(metrics_.size(), clock.now()) {
    const WallTime time = clock.wall();
    for (Metric& metric : metrics_) {
        metric.time = time;
    }
    metrics_.shrink_to_fit();
}

bool ToldMetrics::describes(const Metrics& present) const {
    return std::ranges::equal(present, metrics_, [](const Metric& metric, const Metric& born) {
        return metric.name == born.name && metric.type == born.type &&
               (!metric.unit || *metric.unit == born.unit.value_or(""));
    });
}

ToldMetrics::Changes ToldMetrics::changes(const Metrics& present, Instant now, Duration min_interval) const {
    Changes found;
    for (std::size_t i = 0; i < present.size(); ++i) {
        if (present[i].value == metrics_[i].value && present[i].quality == metrics_[i].quality) {
            continue;
        }
        found.lowers_a_quality = found.lowers_a_quality || present[i].quality > metrics_[i].quality;
        if (const Instant due = told_at_[i] + patience(present[i], metrics_[i], min_interval); due <= now) {
            found.positions.insert(i);
        } else {
            found.next_due = std::min(found.next_due, due);
        }
    }
    return found;
}

Metrics ToldMetrics::tell(const Metrics& present, const std::set<std::size_t>& positions, const Clock& clock) {
    const WallTime wall = clock.wall();
    Metrics data;
    for (const std::size_t i : positions) {
        Metric& told = metrics_[i];
        Metric& sent = data.emplace_back(present[i]);
        // A quality can change long after its value was read.
        const bool keeps_its_time = sent.time > told.time + 1ms && sent.quality == told.quality;
        sent.time = keeps_its_time ? std::min(sent.time, wall) : wall;
        // Even if the clock was set back: a host ignores what is older than its tag, and no change is sent twice.
        sent.time = std::max(sent.time, told.time);
        if (sent.quality == Quality::good && told.quality == Quality::good) {
            sent.quality.reset();
        }
        told.value = present[i].value;
        told.quality = present[i].quality;
        told.time = sent.time;
        told_at_[i] = clock.now();
    }
    std::ranges::stable_sort(data, {}, &Metric::time);
    return data;
}

} // namespace fg::mqtt::sparkplug
