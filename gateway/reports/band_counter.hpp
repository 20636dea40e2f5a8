#pragma once

#include "reports/report.hpp"

namespace fg::reports {

/// Adds up for how long the samples kept to each of a furnace's limits and bands.
class BandCounter {
public:
    struct GoodValue {
        double number = 0;
        std::string_view unit;
    };
    /// By device and point; empty unless the moment has a good sample of it.
    using Moment = std::function<std::optional<GoodValue>(const std::string&, const std::string&)>;

    BandCounter(const Settings& settings, const std::string& furnace);

    void judge(const Moment& moment);
    /// The device's sample that was judged last has stood for so long, and is not counted again.
    void count(const std::string& device, Duration length);
    /// One for each rule and unit.
    [[nodiscard]] std::vector<Band> bands() const;

private:
    struct Rule {
        const AlarmRule* rule;
        /// By unit, for a limit is another in each.
        std::map<std::string, Band> bands{};
        /// The band of the sample that is yet to be counted, or null.
        Band* judged = nullptr;
        bool is_within = false;
    };

    [[nodiscard]] const std::string& device_of(PlantPoint point) const { return devices_[point.device]->name; }
    [[nodiscard]] std::optional<GoodValue> value_in(const Moment& moment, PlantPoint point) const;

    const Settings& settings_;
    /// By id.
    std::vector<const DeviceSettings*> devices_;
    std::vector<Rule> rules_;
};

} // namespace fg::reports
