#pragma once

#include "modbus/pdu.hpp"

namespace fg {

/// The device's address before a PDU, and the CRC after it.
inline constexpr std::size_t rtu_overhead = 3;

void append_crc(Bytes& frame);
[[nodiscard]] bool has_valid_crc(ByteView frame);

[[nodiscard]] Bytes rtu_frame(const Request& request);
[[nodiscard]] inline std::size_t rtu_reply_size(const Request& request) {
    return request.reply_pdu_size() + rtu_overhead;
}

/// The first whole and valid reply to the request, wherever in the bytes it starts.
[[nodiscard]] std::optional<Reply> find_reply(const Request& request, ByteView received);

/// Why bytes that hold no reply do not.
[[nodiscard]] std::string_view diagnose(const Request& request, ByteView received);

} // namespace fg
