#pragma once

#include "model/settings.hpp"

namespace fg {

/// One value as SCADA reads it.
struct Tag {
    enum class Kind : std::uint8_t { bit, word, real };

    const DeviceSettings* device;
    std::string name;
    Kind kind;
    /// Counted from 0.
    int address;
    bool writable = false;
    std::string unit{};
    std::string description{};

    [[nodiscard]] const char* pick(const char* for_bit, const char* for_word, const char* for_real) const {
        switch (kind) {
        case Kind::bit: return for_bit;
        case Kind::word: return for_word;
        case Kind::real: break;
        }
        return for_real;
    }
};

[[nodiscard]] std::vector<Tag> tags_of(const std::vector<const DeviceSettings*>& devices,
                                       const ModbusTcpSettings& modbus);

struct TagFile {
    std::string text;
    /// What to set in the product, in whole lines.
    std::string advice{};
};

[[nodiscard]] TagFile kepware_tags(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus);
/// The settings must have `modbus_tcp`.
[[nodiscard]] TagFile ignition_tags(const std::vector<Tag>& tags, const Settings& settings);
[[nodiscard]] TagFile plain_tags(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus);
[[nodiscard]] TagFile plain_tags_as_json(const std::vector<Tag>& tags, const ModbusTcpSettings& modbus);

} // namespace fg
