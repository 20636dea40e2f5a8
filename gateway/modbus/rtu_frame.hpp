#pragma once

#include "modbus/pdu.hpp"

namespace fg {

/// The device's address before a PDU, and the CRC after it.
inline constexpr std::size_t rtu_overhead = 3;
inline constexpr std::size_t rtu_exception_size = exception_pdu_size + rtu_overhead;

void append_crc(Bytes& frame);
[[nodiscard]] bool has_valid_crc(ByteView frame);

[[nodiscard]] Bytes rtu_frame(const Request& request);
[[nodiscard]] inline std::size_t rtu_reply_size(const Request& request) {
    return request.reply_pdu_size() + rtu_overhead;
}

/// Where a frame lies among other bytes.
struct FramePlace {
    std::size_t offset = 0;
    std::size_t size = 0;

    [[nodiscard]] std::size_t end() const { return offset + size; }
};

struct FoundReply {
    Reply reply;
    FramePlace place;
};

/// The first whole and valid reply to the request, wherever in the bytes it starts.
[[nodiscard]] std::optional<FoundReply> find_reply(const Request& request, ByteView received);
/// The first whole and valid reply of any device to any request.
[[nodiscard]] std::optional<FramePlace> find_any_reply(ByteView received);

} // namespace fg
