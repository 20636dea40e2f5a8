#include "journal/digest.hpp"

#include <array>
#include <fmt/format.h>
#include <openssl/evp.h>
#include <span>

namespace fg::journal {
namespace {

constexpr std::size_t longest_buffer = 2048;

void require_of_openssl(int result) {
    if (result != 1) {
        throw std::runtime_error("OpenSSL cannot work out a SHA-256");
    }
}

} // namespace

std::string hexadecimal(const Digest& digest) {
    return fmt::format("{:02x}", fmt::join(std::as_bytes(std::span(digest)), ""));
}

Hasher::Hasher() : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
    require_of_openssl(context_ ? EVP_DigestInit_ex2(context_.get(), EVP_sha256(), nullptr) : 0);
}

Hasher& Hasher::add(std::int64_t number) {
    std::array<char, sizeof number> bytes{};
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] = static_cast<char>(static_cast<std::uint64_t>(number) >> (8 * i));
    }
    buffer_.append(bytes.data(), bytes.size());
    return *this;
}

Hasher& Hasher::add(std::string_view text) {
    add(std::ssize(text));
    buffer_.append(text);
    if (buffer_.size() >= longest_buffer) {
        take_in_buffer();
    }
    return *this;
}

void Hasher::take_in_buffer() {
    require_of_openssl(EVP_DigestUpdate(context_.get(), buffer_.data(), buffer_.size()));
    buffer_.clear();
}

Digest Hasher::finish() {
    take_in_buffer();
    std::array<unsigned char, digest_size> bytes{};
    require_of_openssl(EVP_DigestFinal_ex(context_.get(), bytes.data(), nullptr));
    require_of_openssl(EVP_DigestInit_ex2(context_.get(), nullptr, nullptr));
    return {bytes.begin(), bytes.end()};
}

} // namespace fg::journal
