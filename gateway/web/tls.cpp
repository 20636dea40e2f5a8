#include "web/tls.hpp"

#include "net/certificate.hpp"

#include <boost/asio/ssl/context.hpp>

namespace fg::web {

TlsContext load_tls(const HttpSettings& settings) {
    if (settings.cert_file.empty()) {
        return nullptr;
    }
    auto context = std::make_shared<boost::asio::ssl::context>(boost::asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(context->native_handle(), TLS1_2_VERSION);
    // A browser resumes by its ticket, for which the server keeps nothing.
    SSL_CTX_set_session_cache_mode(context->native_handle(), SSL_SESS_CACHE_OFF);
    const std::string fault = use_certificate(context->native_handle(), settings.cert_file, settings.key_file);
    if (!fault.empty()) {
        throw std::runtime_error("HTTP: " + fault);
    }
    return context;
}

} // namespace fg::web
