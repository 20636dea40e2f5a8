#include "uplink/tls.hpp"

#include "net/certificate.hpp"

#include <fmt/core.h>

namespace fg::uplink {
namespace {

void load_files(SSL_CTX* context, const Route& route) {
    if ((route.ca_file.empty() ? SSL_CTX_set_default_verify_paths(context)
                               : SSL_CTX_load_verify_file(context, route.ca_file.c_str())) != 1) {
        throw Tls::BadFile(fmt::format(R"("ca_file" holds no certificate in PEM format ({}))", last_tls_error()));
    }
    const std::string fault =
        route.cert_file.empty() ? "" : use_certificate(context, route.cert_file, route.key_file);
    if (!fault.empty()) {
        throw Tls::BadFile(fault);
    }
}

std::string why_untrusted(long verdict, const Route& route) {
    switch (verdict) {
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
        return "its certificate is for another host name than " + route.broker.host;
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
        return R"(its certificate is from an unknown authority; see "ca_file")";
    default: return fmt::format("its certificate is not trusted: {}", X509_verify_cert_error_string(verdict));
    }
}

int note_request_for_certificate(SSL* /*session*/, void* was_asked) {
    *static_cast<bool*>(was_asked) = true;
    return 1;
}

/// Each name after its length.
std::vector<unsigned char> alpn_list(const std::vector<std::string>& names) {
    std::vector<unsigned char> list;
    for (const std::string& name : names) {
        list.push_back(static_cast<unsigned char>(name.size()));
        list.insert(list.end(), name.begin(), name.end());
    }
    return list;
}

} // namespace

Tls::Tls(Socket& socket, const Route& route) : route_(route), stream_(socket, prepared_context()) {
    SSL* session = stream_.native_handle();
    const char* host = route.broker.host.c_str();
    ErrorCode is_no_address;
    std::ignore = asio::ip::make_address(host, is_no_address);
    const auto alpn = alpn_list(route.alpn);
    // The server's name is never sent as an address.
    if (SSL_set1_host(session, host) != 1 || (is_no_address && SSL_set_tlsext_host_name(session, host) != 1) ||
        SSL_set_alpn_protos(session, alpn.data(), static_cast<unsigned>(alpn.size())) != 0) {
        throw BadFile("TLS cannot be set up for this host name: " + last_tls_error());
    }
}

asio::ssl::context& Tls::prepared_context() {
    SSL_CTX* context = context_.native_handle();
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
    SSL_CTX_set_cert_cb(context, note_request_for_certificate, &was_asked_for_certificate_);
    load_files(context, route_);
    return context_;
}

std::string Tls::why_the_handshake_failed(ErrorCode error) {
    if (const long verdict = SSL_get_verify_result(stream_.native_handle()); verdict != X509_V_OK) {
        return why_untrusted(verdict, route_);
    }
    if (was_asked_for_certificate_) {
        return why_it_closed_at_once();
    }
    if (error.category() == asio::error::get_ssl_category() &&
        ERR_GET_REASON(static_cast<unsigned long>(error.value())) == SSL_R_TLSV1_ALERT_NO_APPLICATION_PROTOCOL) {
        return R"(it takes none of the names in "alpn")";
    }
    return "the TLS handshake fails; check that this port of the broker is for TLS";
}

std::string Tls::why_it_closed_at_once() const {
    if (!was_asked_for_certificate_) {
        return "";
    }
    return route_.cert_file.empty() ? R"(it asks for a client certificate; see "cert_file")"
                                    : "it does not accept the client certificate";
}

} // namespace fg::uplink
