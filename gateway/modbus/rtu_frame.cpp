#include "modbus/rtu_frame.hpp"

#include <algorithm>

namespace fg {

namespace {

constexpr std::size_t exception_size = exception_pdu_size + rtu_overhead;

Word crc16(ByteView bytes) {
    unsigned crc = 0xFFFF;
    for (const std::uint8_t byte : bytes) {
        crc ^= byte;
        for (int shift = 0; shift < 8; ++shift) {
            crc = (crc >> 1U) ^ ((crc & 1U) * 0xA001U);
        }
    }
    return static_cast<Word>(crc);
}

std::optional<Reply> reply_at_start(const Request& request, ByteView bytes) {
    const std::size_t size = (bytes[1] & exception_mark) != 0 ? exception_size : rtu_reply_size(request);
    if (bytes[0] != request.device || bytes.size() < size || !has_valid_crc(bytes.first(size))) {
        return std::nullopt;
    }
    return reply_in(request, bytes.subspan(1, size - rtu_overhead));
}

} // namespace

void append_crc(Bytes& frame) {
    const Word crc = crc16(frame);
    frame.push_back(static_cast<std::uint8_t>(crc));
    frame.push_back(static_cast<std::uint8_t>(crc >> 8U));
}

bool has_valid_crc(ByteView frame) {
    return frame.size() >= 4 && crc16(frame) == 0;
}

Bytes rtu_frame(const Request& request) {
    Bytes frame = request.pdu();
    frame.insert(frame.begin(), request.device);
    append_crc(frame);
    return frame;
}

std::optional<Reply> find_reply(const Request& request, ByteView received) {
    for (std::size_t offset = 0; offset + exception_size <= received.size(); ++offset) {
        if (auto reply = reply_at_start(request, received.subspan(offset))) {
            return reply;
        }
    }
    return std::nullopt;
}

std::string_view diagnose(const Request& request, ByteView received) {
    if (!has_valid_crc(received)) {
        return "damaged replies; check the baud rate, parity, termination and shield, and that no two devices "
               "share the address";
    }
    if (received[0] != request.device) {
        return "replies from another address; a device answers late, or the line has a second master";
    }
    return "replies that do not fit the request; the device may answer later than the timeout";
}

} // namespace fg
