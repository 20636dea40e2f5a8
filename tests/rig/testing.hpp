#pragma once

#include "rig/rig.hpp"

#include <gmock/gmock.h>

namespace fg {

inline std::ostream& operator<<(std::ostream& out, Result result) {
    return out << to_string(result);
}
inline std::ostream& operator<<(std::ostream& out, DeviceState state) {
    return out << to_string(state);
}
inline std::ostream& operator<<(std::ostream& out, Quality quality) {
    return out << to_string(quality);
}

namespace test {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using Kind = sim::Fault::Kind;

inline constexpr const char* ac20 = "{name: furnace, profile: ac20, address: 1}";
inline constexpr const char* indicator = "{name: quench, profile: eurotherm_indicator, address: 1}";
inline constexpr const char* both =
    "{name: furnace, profile: ac20, address: 1}, {name: quench, profile: eurotherm_indicator, address: 2}";

inline std::string ac20_with(const std::string& writes) {
    return "{name: furnace, profile: ac20, address: 1, writes: {" + writes + "}}";
}

inline std::string indicator_with(const std::string& writes) {
    return "{name: quench, profile: eurotherm_indicator, address: 1, writes: {" + writes + "}}";
}

/// Four AC20s and four indicators, polled as fast as the line allows. A larger one has them in turn.
inline Settings reference_plant(const std::string& writes = "", int baud = 19200, int size = 8) {
    std::string devices;
    for (int address = 1; address <= size; ++address) {
        const bool is_ac20 = size == 8 ? address <= 4 : address % 2 == 0;
        devices += fmt::format("{{name: d{0}, address: {0}, profile: {1}, {2}}},", address,
                               is_ac20 ? "ac20" : "eurotherm_indicator", is_ac20 ? writes : "");
    }
    return settings_for(devices, fmt::format("poll_interval: 0ms, baud: {}", baud));
}

inline void set_turnarounds(Rig& rig, Duration of_an_ac20, Duration of_the_others) {
    for (const DeviceSettings* device : rig.settings.devices()) {
        rig.wire.find(device->address)->turnaround = device->profile->name == "ac20" ? of_an_ac20 : of_the_others;
    }
}

inline Command from_scada(const std::string& host, std::uint64_t connection, Address address, int raw,
                          DeviceId device = 0) {
    return {device, {Via::modbus_tcp, host, connection}, "", {{address, static_cast<Word>(raw)}}, 800ms};
}

} // namespace test
} // namespace fg
