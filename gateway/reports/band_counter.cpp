#include "reports/band_counter.hpp"

namespace fg::reports {

BandCounter::BandCounter(const Settings& settings, const std::string& furnace)
    : settings_(settings), devices_(settings.devices()) {
    const FurnaceSettings* found = settings.find_furnace(furnace);
    for (const AlarmRule& rule : found ? std::span(found->alarms) : std::span<const AlarmRule>()) {
        if (rule.has_limits()) {
            rules_.push_back({&rule});
        }
    }
}

std::optional<BandCounter::GoodValue> BandCounter::value_in(const Moment& moment, PlantPoint point) const {
    return moment(device_of(point), devices_[point.device]->profile->points[point.point].name);
}

void BandCounter::judge(const Moment& moment) {
    for (Rule& counted : rules_) {
        const AlarmRule& rule = *counted.rule;
        const auto value = value_in(moment, rule.point);
        if (!value) {
            continue;
        }
        Band& band = counted.bands[std::string(value->unit)];
        const auto reference = rule.reference ? value_in(moment, *rule.reference) : GoodValue{0, value->unit};
        if (reference && reference->unit == value->unit) {
            counted.judged = &band;
            counted.is_within = rule.is_within(value->number, reference->number);
        }
    }
}

void BandCounter::count(const std::string& device, Duration length) {
    for (Rule& counted : rules_) {
        if (counted.judged && device_of(counted.rule->point) == device) {
            Band& band = *std::exchange(counted.judged, nullptr);
            ++(counted.is_within ? band.samples_within : band.samples_outside);
            (counted.is_within ? band.within : band.outside) += length;
        }
    }
}

std::vector<Band> BandCounter::bands() const {
    const std::map<std::string, Band> never_judged{{"", Band{}}};
    std::vector<Band> all;
    for (const Rule& counted : rules_) {
        const AlarmRule& rule = *counted.rule;
        const Point& point = settings_.point(rule.point);
        for (auto [unit, band] : counted.bands.empty() ? never_judged : counted.bands) {
            band.name = rule.name;
            band.label = rule.label.empty() ? point.label_or_name() : rule.label;
            band.device = device_of(rule.point);
            band.point = point.name;
            band.breach = settings_.breach_in_words(rule, unit);
            all.push_back(std::move(band));
        }
    }
    return all;
}

} // namespace fg::reports
