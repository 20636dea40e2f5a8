#include "modbus/pdu.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr std::size_t exception_size = 5;
constexpr std::uint8_t exception_mark = 0x80;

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
    const auto function = static_cast<std::uint8_t>(request.function);
    if (bytes[0] != request.device) {
        return std::nullopt;
    }
    if (bytes[1] == (function | exception_mark) && has_valid_crc(bytes.first(exception_size))) {
        return Reply{.status = Reply::Status::exception, .exception = bytes[2]};
    }
    const std::size_t size = request.reply_size();
    if (bytes[1] != function || bytes.size() < size || !has_valid_crc(bytes.first(size))) {
        return std::nullopt;
    }
    if (request.is_write()) {
        return std::ranges::equal(bytes.first(6), ByteView(request.frame()).first(6))
                   ? std::optional(Reply{Reply::Status::ok})
                   : std::nullopt;
    }
    if (bytes[2] != size - 5) {
        return std::nullopt;
    }
    const auto unpack = request.is_of_bits() ? unpack_bits : unpack_words;
    return Reply{Reply::Status::ok, unpack(bytes.subspan(3), request.operand)};
}

} // namespace

void append_words(Bytes& bytes, std::span<const Word> words) {
    for (const Word each : words) {
        append_word(bytes, each);
    }
}

void append_bits(Bytes& bytes, std::span<const Word> bits) {
    for (std::size_t i = 0; i < bits.size(); ++i) {
        if (i % 8 == 0) {
            bytes.push_back(0);
        }
        bytes.back() |= static_cast<std::uint8_t>((bits[i] != 0 ? 1U : 0U) << (i % 8));
    }
}

std::vector<Word> unpack_bits(ByteView bytes, std::size_t count) {
    std::vector<Word> bits(count);
    for (std::size_t i = 0; i < count; ++i) {
        bits[i] = (bytes[i / 8] >> (i % 8)) & 1;
    }
    return bits;
}

std::vector<Word> unpack_words(ByteView bytes, std::size_t count) {
    std::vector<Word> words(count);
    for (std::size_t i = 0; i < count; ++i) {
        words[i] = word_at(bytes, 2 * i);
    }
    return words;
}

void append_crc(Bytes& frame) {
    const Word crc = crc16(frame);
    frame.push_back(static_cast<std::uint8_t>(crc));
    frame.push_back(static_cast<std::uint8_t>(crc >> 8U));
}

bool has_valid_crc(ByteView frame) {
    return frame.size() >= 4 && crc16(frame) == 0;
}

Bytes Request::frame() const {
    Bytes bytes{device, static_cast<std::uint8_t>(function)};
    append_word(bytes, address);
    append_word(bytes, function == Function::write_bit && operand != 0 ? Word{0xFF00} : operand);
    if (!block.empty()) {
        bytes.push_back(0);
        (is_of_bits() ? append_bits : append_words)(bytes, block);
        bytes[6] = static_cast<std::uint8_t>(bytes.size() - 7);
    }
    append_crc(bytes);
    return bytes;
}

std::size_t Request::reply_size() const {
    if (is_write()) {
        return 8;
    }
    return 5U + (is_of_bits() ? (operand + 7U) / 8U : 2U * operand);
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
