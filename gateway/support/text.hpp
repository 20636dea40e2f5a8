#pragma once

#include "support/time.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fg {

/// Editors put it before UTF-8, and without it Excel misreads "°C".
inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

[[nodiscard]] std::string lower(std::string_view text);
/// In lower case beyond ASCII too, for a search.
[[nodiscard]] std::wstring folded(std::string_view text);
[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::vector<std::string> split(std::string_view text, char separator);
[[nodiscard]] std::string join(const std::vector<std::string>& parts, std::string_view separator);
/// By turns, what stands outside braces and what stands in them.
[[nodiscard]] std::vector<std::string> pieces_between_braces(std::string text);
[[nodiscard]] bool is_utf8(std::string_view text);
/// The text with a `?` for each control character and each byte that is not UTF-8.
[[nodiscard]] std::string printable(std::string_view text);
/// With a space for each line break and tab.
[[nodiscard]] std::string on_one_line(std::string text);
/// Its start and its end, with dots between, if it has more bytes than that.
[[nodiscard]] std::string shortened(std::string_view text, std::size_t longest);

/// A finite decimal number, or a hexadecimal one after `0x`. `010` is ten.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);
/// The number that a float stands for: 1.15, not 1.14999998.
[[nodiscard]] double widen(float number);
/// `true`, `on`, `yes` and their opposites, in any case.
[[nodiscard]] std::optional<bool> parse_switch(std::string_view text);
/// A number with `ms`, `s`, `m`, `h` or `d`.
[[nodiscard]] std::optional<Duration> parse_duration(std::string_view text);
/// A number with `B`, `kB`, `MB`, `GB`, or `KiB`, `MiB`, `GiB`.
[[nodiscard]] std::optional<std::uint64_t> parse_size(std::string_view text);
[[nodiscard]] std::string duration_text(Duration duration);

/// `; did you mean "x"?` for the closest candidate, or nothing if none is close.
[[nodiscard]] std::string suggestion(std::string_view typed, const std::vector<std::string>& candidates);

/// Sixteen hexadecimal digits that tell texts apart, the same on every machine. It is no defence against forgery.
[[nodiscard]] std::string checksum(std::string_view text);

/// What the C library calls an error number.
[[nodiscard]] std::string error_text(int number);

} // namespace fg
