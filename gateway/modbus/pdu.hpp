#pragma once

#include "model/profile.hpp"

#include <span>

namespace fg {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

[[nodiscard]] inline Word word_at(ByteView bytes, std::size_t offset) {
    return static_cast<Word>(bytes[offset] << 8U | bytes[offset + 1]);
}

inline void append_word(Bytes& bytes, Word value) {
    bytes.push_back(static_cast<std::uint8_t>(value >> 8U));
    bytes.push_back(static_cast<std::uint8_t>(value));
}

void append_words(Bytes& bytes, std::span<const Word> words);
/// Eight to a byte, the first in the lowest place.
void append_bits(Bytes& bytes, std::span<const Word> bits);
[[nodiscard]] std::vector<Word> unpack_bits(ByteView bytes, std::size_t count);
[[nodiscard]] std::vector<Word> unpack_words(ByteView bytes, std::size_t count);

void append_crc(Bytes& frame);
[[nodiscard]] bool has_valid_crc(ByteView frame);

enum class Function : std::uint8_t {
    read_bits = 1,
    read_input_bits = 2,
    read_words = 3,
    read_input_words = 4,
    write_bit = 5,
    write_word = 6,
    write_bits = 15,
    write_words = 16,
};

/// A read, or a write of one point.
struct Request {
    std::uint8_t device = 1;
    Function function = Function::read_words;
    /// As it goes on the wire.
    Word address = 0;
    /// The value of a single write, or else the count.
    Word operand = 0;
    /// For functions 15 and 16.
    std::vector<Word> block{};

    [[nodiscard]] bool is_write() const { return function >= Function::write_bit; }
    [[nodiscard]] bool is_of_bits() const {
        return function <= Function::read_input_bits || function == Function::write_bit ||
               function == Function::write_bits;
    }
    [[nodiscard]] Bytes frame() const;
    [[nodiscard]] std::size_t reply_size() const;
};

/// The exceptions that tell of a passing state, and not of the request.
inline constexpr int device_failed = 4;
inline constexpr int device_needs_time = 5;
inline constexpr int device_is_busy = 6;

/// What came of one request.
struct [[nodiscard]] Reply {
    enum class Status : std::uint8_t {
        ok,
        exception,
        timeout,  ///< Sent, and nothing came back.
        garbled,  ///< Sent, and what came back was no reply to it.
        not_sent, ///< No port, or no silence.
    };

    Status status = Status::not_sent;
    /// A read's words, or its bits as 0 and 1.
    std::vector<Word> values{};
    int exception = 0;
    /// The likely cause, if there was no answer.
    std::string_view cause{};

    [[nodiscard]] bool ok() const { return status == Status::ok; }
    [[nodiscard]] bool answered() const { return ok() || status == Status::exception; }
    /// For a write: the device has done it, or says that it is going to.
    [[nodiscard]] bool accepted() const { return ok() || exception == device_needs_time; }
    [[nodiscard]] bool is_passing_state() const {
        return exception >= device_failed && exception <= device_is_busy;
    }
};

/// The first whole and valid reply to the request, wherever in the bytes it starts.
[[nodiscard]] std::optional<Reply> find_reply(const Request& request, ByteView received);

/// Why bytes that hold no reply do not.
[[nodiscard]] std::string_view diagnose(const Request& request, ByteView received);

} // namespace fg
