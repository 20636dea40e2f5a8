#pragma once

#include "modbus/rtu_frame.hpp"

namespace fg {

/// What bytes that hold no valid reply to a request may be.
enum class Likeness : std::uint8_t {
    /// Noise or other frames. The reply may still come.
    unrelated,
    /// The reply, with bytes missing or yet to come.
    part_of_the_reply,
    /// All of the reply, damaged.
    damaged_reply,
};

[[nodiscard]] Likeness likeness(const Request& request, ByteView received);

/// What has come in place of the reply, and the likely cause.
[[nodiscard]] std::string diagnose(const Request& request, ByteView received);

/// Whether the bytes hold what a Telnet or RFC 2217 server says when a client connects.
[[nodiscard]] bool is_telnet_greeting(ByteView received);

inline constexpr std::string_view telnet_cause =
    "the device server speaks Telnet or RFC 2217, which doubles each byte FFh; set it to raw TCP";

} // namespace fg
