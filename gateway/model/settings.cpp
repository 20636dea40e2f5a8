#include "model/settings.hpp"

#include "model/snapshot.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {

bool WriteRule::admits(Via way) const {
    return !via || std::ranges::count(*via, way) > 0;
}

bool AlarmRule::is_within(double value, double reference_value, double margin) const {
    // In binary, 0.90 - 0.85 is more than 0.05.
    const double slack = 1e-12 * std::max(std::abs(value), std::abs(reference_value));
    const double difference = value - reference_value;
    return (!above || difference <= *above - margin + slack) && (!below || difference >= *below + margin - slack);
}

Duration LineSettings::character_time() const {
    // Never under 11 bits: without parity some instruments send two stop bits, whatever the port is set to.
    const int bits = std::max(11, 9 + (parity == Parity::none ? 0 : 1) + stop_bits);
    return Duration(1s) * bits / baud;
}

bool LineSettings::has_framing_of(const LineSettings& other) const {
    const auto framing = [](const LineSettings& line) {
        return std::tie(line.baud, line.parity, line.stop_bits, line.kernel_rs485, line.rts);
    };
    return framing(*this) == framing(other);
}

bool Network::contains(const IpAddress& other) const {
    for (std::size_t i = 0; i < static_cast<std::size_t>(prefix); ++i) {
        if (((address.at(i / 8) ^ other.at(i / 8)) & (0x80 >> (i % 8))) != 0) {
            return false;
        }
    }
    return true;
}

std::vector<const DeviceSettings*> Settings::devices() const {
    std::vector<const DeviceSettings*> all;
    for (const LineSettings& line : lines) {
        for (const DeviceSettings& device : line.devices) {
            all.push_back(&device);
        }
    }
    return all;
}

const DeviceSettings* Settings::find_device(std::string_view device_name) const {
    const auto all = devices();
    const auto found = std::ranges::find(all, device_name, &DeviceSettings::name);
    return found == all.end() ? nullptr : *found;
}

std::vector<std::string> Settings::device_names() const {
    std::vector<std::string> names;
    for (const DeviceSettings* device : devices()) {
        names.push_back(device->name);
    }
    return names;
}

const MqttSettings* Settings::find_broker(std::string_view broker_name) const {
    const auto found = std::ranges::find(brokers, broker_name, &MqttSettings::name);
    return found == brokers.end() ? nullptr : &*found;
}

const FurnaceSettings* Settings::find_furnace(std::string_view furnace_name) const {
    const auto found = std::ranges::find(furnaces, furnace_name, &FurnaceSettings::name);
    return found == furnaces.end() ? nullptr : &*found;
}

const FurnaceSettings* Settings::furnace_of(std::string_view device_name) const {
    const auto found =
        std::ranges::find_if(furnaces, [&](const FurnaceSettings& each) { return each.has_device(device_name); });
    return found == furnaces.end() ? nullptr : &*found;
}

std::vector<std::string> Settings::furnace_names() const {
    std::vector<std::string> names;
    std::ranges::transform(furnaces, std::back_inserter(names), &FurnaceSettings::name);
    return names;
}

const Point& Settings::point(PlantPoint point) const {
    return devices().at(point.device)->profile->points.at(point.point);
}

std::string Settings::name_of(const UnitPoint& point) const {
    if (const auto* own = std::get_if<FurnacePoint>(&point)) {
        return fmt::format("{}/{}", own->furnace, to_string(own->kind));
    }
    const PlantPoint place = std::get<PlantPoint>(point);
    return devices().at(place.device)->name + "/" + this->point(place).name;
}

std::string Settings::breach_in_words(const AlarmRule& rule, std::string_view unit) const {
    const auto shown = [&](double limit) { return with_unit(fmt::format("{}", limit), unit); };
    if (rule.reference) {
        const bool is_its_set_point =
            rule.reference->device == rule.point.device && point(rule.point).set_point == rule.reference->point;
        return fmt::format("more than {} from {}", shown(rule.above.value()),
                           is_its_set_point ? "its set point" : name_of(*rule.reference));
    }
    const std::string low = rule.below ? "below " + shown(*rule.below) : "";
    const std::string high = rule.above ? "above " + shown(*rule.above) : "";
    return low + (rule.below && rule.above ? " or " : "") + high;
}

} // namespace fg
