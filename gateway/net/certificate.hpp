#pragma once

#include <openssl/types.h>
#include <string>

namespace fg {

/// In words. It is then forgotten.
[[nodiscard]] std::string last_tls_error();

/// Has the context present this certificate. Without a file of its own, the key is in the certificate's. Returns
/// what is wrong with the files, or nothing.
[[nodiscard]] std::string use_certificate(SSL_CTX* context, const std::string& cert_file,
                                          const std::string& key_file);

} // namespace fg
