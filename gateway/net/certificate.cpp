#include "net/certificate.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

namespace fg {

std::string last_tls_error() {
    const char* reason = ERR_reason_error_string(ERR_peek_last_error());
    ERR_clear_error();
    return reason ? reason : "no cause is given";
}

std::string use_certificate(SSL_CTX* context, const std::string& cert_file, const std::string& key_file) {
    // Or OpenSSL would ask for a key's passphrase on the terminal.
    SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });
    const std::string& key = key_file.empty() ? cert_file : key_file;
    const bool is_usable = SSL_CTX_use_certificate_chain_file(context, cert_file.c_str()) == 1 &&
                           SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM) == 1 &&
                           SSL_CTX_check_private_key(context) == 1;
    return is_usable
               ? ""
               : fmt::format(
                     R"("cert_file" and "key_file" are no matching pair in PEM format, without a passphrase ({}))",
                     last_tls_error());
}

} // namespace fg
