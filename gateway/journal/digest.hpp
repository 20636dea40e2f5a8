#pragma once

#include <cstdint>
#include <memory>
#include <string>

struct evp_md_ctx_st;

namespace fg::journal {

/// The 32 bytes of a SHA-256.
using Digest = std::string;
inline constexpr std::size_t digest_size = 32;

[[nodiscard]] std::string hexadecimal(const Digest& digest);

/// SHA-256 over numbers and texts. A number is eight bytes, the lowest first. A text is its length, and then its
/// bytes.
class Hasher {
public:
    Hasher();

    Hasher& add(std::int64_t number);
    Hasher& add(std::string_view text);
    /// It then begins anew.
    [[nodiscard]] Digest finish();

private:
    void take_in_buffer();

    std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
    /// A call into OpenSSL for each field would take longer than the hashing.
    std::string buffer_;
};

} // namespace fg::journal
