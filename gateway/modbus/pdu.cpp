#include "modbus/pdu.hpp"

#include <algorithm>

namespace fg {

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

Function function_to_read(Table table) {
    switch (table) {
    case Table::bit: return Function::read_bits;
    case Table::input_bit: return Function::read_input_bits;
    case Table::input_word: return Function::read_input_words;
    case Table::word: break;
    }
    return Function::read_words;
}

Bytes Request::pdu() const {
    Bytes bytes{static_cast<std::uint8_t>(function)};
    append_word(bytes, address);
    append_word(bytes, function == Function::write_bit && operand != 0 ? Word{0xFF00} : operand);
    if (!block.empty()) {
        Bytes data;
        (is_of_bits() ? append_bits : append_words)(data, block);
        bytes.push_back(static_cast<std::uint8_t>(data.size()));
        std::ranges::copy(data, std::back_inserter(bytes));
    }
    return bytes;
}

std::size_t Request::reply_pdu_size() const {
    // A write's reply repeats its function, address and operand. A read's has a count of bytes before its data.
    if (is_write()) {
        return 5;
    }
    return 2U + (is_of_bits() ? (operand + 7U) / 8U : 2U * operand);
}

std::optional<Reply> reply_in(const Request& request, ByteView pdu) {
    const auto function = static_cast<std::uint8_t>(request.function);
    if (pdu.size() == exception_pdu_size && pdu[0] == (function | exception_mark)) {
        return Reply{.status = Reply::Status::exception, .exception = pdu[1]};
    }
    if (pdu.size() != request.reply_pdu_size() || pdu[0] != function) {
        return std::nullopt;
    }
    if (request.is_write()) {
        const Bytes sent = request.pdu();
        return std::ranges::equal(pdu, ByteView(sent).first(pdu.size())) ? std::optional(Reply{Reply::Status::ok})
                                                                         : std::nullopt;
    }
    if (pdu[1] != pdu.size() - 2) {
        return std::nullopt;
    }
    const auto unpack = request.is_of_bits() ? unpack_bits : unpack_words;
    return Reply{Reply::Status::ok, unpack(pdu.subspan(2), request.operand)};
}

} // namespace fg
