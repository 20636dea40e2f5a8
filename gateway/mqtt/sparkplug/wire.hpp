#pragma once

#include <cstdint>

/// The numbers in Sparkplug B's Protocol Buffers messages, as far as the gateway uses them.
namespace fg::mqtt::sparkplug {

enum class DataType : std::uint8_t {
    unknown = 0,
    int8 = 1,
    int16 = 2,
    int32 = 3,
    int64 = 4,
    uint8 = 5,
    uint16 = 6,
    uint32 = 7,
    uint64 = 8,
    float32 = 9,
    float64 = 10,
    boolean = 11,
    string = 12,
    text = 14,
};

namespace payload_field {
inline constexpr std::uint32_t timestamp = 1;
inline constexpr std::uint32_t metric = 2;
inline constexpr std::uint32_t seq = 3;
} // namespace payload_field

namespace metric_field {
inline constexpr std::uint32_t name = 1;
inline constexpr std::uint32_t timestamp = 3;
inline constexpr std::uint32_t datatype = 4;
inline constexpr std::uint32_t is_historical = 5;
inline constexpr std::uint32_t is_null = 7;
inline constexpr std::uint32_t properties = 9;
inline constexpr std::uint32_t int_value = 10;
inline constexpr std::uint32_t long_value = 11;
inline constexpr std::uint32_t float_value = 12;
inline constexpr std::uint32_t double_value = 13;
inline constexpr std::uint32_t boolean_value = 14;
inline constexpr std::uint32_t string_value = 15;
/// After bytes, a data set and a template, an extension.
inline constexpr std::uint32_t last_value = 19;
} // namespace metric_field

namespace property_set_field {
inline constexpr std::uint32_t key = 1;
inline constexpr std::uint32_t value = 2;
} // namespace property_set_field

namespace property_field {
inline constexpr std::uint32_t type = 1;
inline constexpr std::uint32_t int_value = 3;
inline constexpr std::uint32_t string_value = 8;
} // namespace property_field

} // namespace fg::mqtt::sparkplug
