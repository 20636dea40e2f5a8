#include "model/settings.hpp"

#include <algorithm>

namespace fg {

bool WriteRule::admits(Via way) const {
    return !via || std::ranges::count(*via, way) > 0;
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

} // namespace fg
