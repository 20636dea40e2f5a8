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

/// Four AC20s and four indicators, polled as fast as the line allows.
inline Settings reference_plant(const std::string& writes = "") {
    std::string devices;
    for (int address = 1; address <= 8; ++address) {
        devices += fmt::format("{{name: d{0}, address: {0}, profile: {1}, {2}}},", address,
                               address <= 4 ? "ac20" : "eurotherm_indicator", address <= 4 ? writes : "");
    }
    return settings_for(devices, "poll_interval: 0ms");
}

} // namespace test
} // namespace fg
