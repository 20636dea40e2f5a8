#include "modbus/rtu_frame.hpp"

#include <algorithm>

namespace fg {

namespace {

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

/// Of the reply that these three bytes would begin; 0 if they begin none.
std::size_t size_announced(ByteView bytes) {
    const auto function = static_cast<Function>(bytes[1] & ~exception_mark);
    const bool is_read = function >= Function::read_bits && function <= Function::read_input_words;
    const bool is_write = function == Function::write_bit || function == Function::write_word ||
                          function == Function::write_bits || function == Function::write_words;
    if (!is_read && !is_write) {
        return 0;
    }
    if ((bytes[1] & exception_mark) != 0) {
        return rtu_exception_size;
    }
    return is_write ? rtu_reply_size({.function = function}) : rtu_overhead + 2 + bytes[2];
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

std::optional<FoundReply> find_reply(const Request& request, ByteView received) {
    for (std::size_t offset = 0; offset + rtu_exception_size <= received.size(); ++offset) {
        const ByteView bytes = received.subspan(offset);
        const std::size_t size = (bytes[1] & exception_mark) != 0 ? rtu_exception_size : rtu_reply_size(request);
        if (bytes[0] != request.device || bytes.size() < size || !has_valid_crc(bytes.first(size))) {
            continue;
        }
        if (auto reply = reply_in(request, bytes.subspan(1, size - rtu_overhead))) {
            return FoundReply{std::move(*reply), {offset, size}};
        }
    }
    return std::nullopt;
}

std::optional<FramePlace> find_any_reply(ByteView received) {
    for (std::size_t offset = 0; offset + rtu_exception_size <= received.size(); ++offset) {
        const ByteView bytes = received.subspan(offset);
        if (const std::size_t size = size_announced(bytes);
            size <= bytes.size() && has_valid_crc(bytes.first(size))) {
            return FramePlace{offset, size};
        }
    }
    return std::nullopt;
}

} // namespace fg
