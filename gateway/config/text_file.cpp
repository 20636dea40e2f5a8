#include "config/text_file.hpp"

#include "config/node.hpp"
#include "support/descriptor.hpp"

#include <array>
#include <cerrno>
#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>

namespace fg {
namespace {

constexpr std::size_t largest_file = 1U << 20U;

std::string from_utf16(std::string bytes, const char* encoding, const std::string& file) {
    const std::unique_ptr<void, decltype(&iconv_close)> converter(iconv_open("UTF-8", encoding), iconv_close);
    std::string text(bytes.size() * 2, '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter.get(), &in, &in_left, &out, &out_left);
    if (in_left != 0) {
        throw FileError(file + ":1: the file looks like UTF-16 but is damaged; save it as UTF-8");
    }
    text.resize(text.size() - out_left);
    return text;
}

} // namespace

std::string read_file(const std::string& path) {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    std::string bytes;
    std::array<char, 16384> chunk{};
    const auto read_chunk = [&] { return file ? ::read(file.get(), chunk.data(), chunk.size()) : -1; };
    ssize_t count = read_chunk();
    for (; count > 0; count = read_chunk()) {
        bytes.append(chunk.data(), static_cast<std::size_t>(count));
        if (bytes.size() > largest_file) {
            throw FileError(path + ": the file is larger than 1 MiB");
        }
    }
    if (count < 0) {
        throw FileError(fmt::format("{}: cannot be read: {}", path, error_text(errno)));
    }
    return bytes;
}

std::string decode_text(std::string bytes, const std::string& file) {
    if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) {
        bytes = from_utf16(std::move(bytes), "UTF-16LE", file);
    } else if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) {
        bytes = from_utf16(std::move(bytes), "UTF-16BE", file);
    }

    while (bytes.starts_with(byte_order_mark)) {
        bytes.erase(0, byte_order_mark.size());
    }
    if (bytes.find('\n') == std::string::npos) {
        std::ranges::replace(bytes, '\r', '\n');
    }
    std::erase(bytes, '\r');
    int number = 0;
    for (std::string line : split(bytes, '\n')) {
        ++number;
        std::erase(line, '\t');
        if (!is_utf8(line)) {
            throw FileError(fmt::format("{}:{}: this line is not UTF-8; save the file as UTF-8", file, number));
        }
        if (printable(line) != line || line.find(byte_order_mark) != std::string::npos) {
            throw FileError(fmt::format("{}:{}: this line holds an invisible control character", file, number));
        }
    }
    return bytes;
}

} // namespace fg
