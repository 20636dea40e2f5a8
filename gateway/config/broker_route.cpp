// The keys of a broker that say how it is reached.
#include "config/sections.hpp"

#include <fmt/core.h>
#include <unistd.h>

namespace fg::sections {
namespace {

constexpr std::size_t longest_websocket_path = 4096;
constexpr std::size_t longest_proxy_login = 1024;
constexpr std::size_t most_alpn_names = 8;
constexpr std::size_t longest_alpn_name = 255;

struct Scheme {
    std::string_view name;
    bool tls;
    bool is_websocket;
    int port;
};

constexpr auto schemes = std::to_array<Scheme>({{"mqtt", false, false, 1883},
                                                {"mqtts", true, false, 8883},
                                                {"ws", false, true, 80},
                                                {"wss", true, true, 443}});

bool is_visible_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

void read_url(const Node& node, Route& route) {
    std::string_view url = node.text();
    const std::size_t scheme_end = url.find("://");
    const auto* scheme = std::ranges::find(schemes, lower(url.substr(0, scheme_end)), &Scheme::name);
    if (scheme_end == std::string_view::npos || scheme == schemes.end()) {
        node.fail("\"url\" must start with mqtt://, mqtts://, ws:// or wss://");
    }
    url.remove_prefix(scheme_end + 3);
    const std::string_view authority = url.substr(0, url.find_first_of("/?"));
    const std::string path(url.substr(authority.size()));
    if ((scheme->is_websocket ? authority : url).find('@') != std::string_view::npos) {
        node.fail(R"("url" cannot hold a login; use "username" and "password_file")");
    }
    route.tls = scheme->tls;
    route.broker = read_endpoint(node, authority, scheme->port);
    if (!scheme->is_websocket) {
        if (!path.empty() && path != "/") {
            node.fail(R"(only a ws:// or wss:// "url" has a path; topics begin with "topic_prefix")");
        }
        return;
    }
    if (path.size() > longest_websocket_path || !is_visible_ascii(path) || path.find('#') != std::string::npos) {
        node.fail(R"(the path in "url" must be up to 4096 ASCII characters, without spaces or "#")");
    }
    route.websocket_path = path.starts_with('/') ? path : "/mqtt" + path;
}

void require_tls(const Node& node, const Route& route) {
    if (!route.tls) {
        const std::string_view plain = route.websocket_path.empty() ? "mqtt" : "ws";
        node.fail(fmt::format("\"{0}\" needs {1} {2}s:// url; {2}:// is not encrypted", node.key,
                              plain == "ws" ? "a" : "an", plain));
    }
}

std::string read_tls_file(const Node& section, std::string_view key, const Route& route) {
    const Node* node = section.find(key);
    if (!node) {
        return "";
    }
    require_tls(*node, route);
    return readable_secret_path(*node);
}

std::vector<std::string> read_alpn(const Node& node) {
    std::vector<std::string> names;
    for (const Node& item : node.one_or_more()) {
        names.push_back(item.text());
        if (names.back().empty() || names.back().size() > longest_alpn_name || !is_visible_ascii(names.back())) {
            item.fail(R"(a name in "alpn" must be 1 to 255 ASCII characters, without spaces)");
        }
    }
    if (names.empty() || names.size() > most_alpn_names) {
        node.fail(R"("alpn" takes 1 to 8 names)");
    }
    return names;
}

Endpoint read_proxy(const Node& node) {
    constexpr std::string_view scheme = "http://";
    std::string_view url = node.text();
    if (!lower(url).starts_with(scheme)) {
        node.fail(R"("proxy" must start with http://, as in http://192.0.2.1:3128; it carries TLS all the same)");
    }
    if (url.find('@') != std::string_view::npos) {
        node.fail(R"("proxy" cannot hold a login; use "proxy_login_file")");
    }
    url.remove_prefix(scheme.size());
    return read_endpoint(node, url.ends_with('/') ? url.substr(0, url.size() - 1) : url, 80);
}

std::string read_proxy_login(const Node& node) {
    // The error for a missing file would show the password.
    if (node.text().find(':') != std::string::npos && ::access(node.path().c_str(), F_OK) != 0) {
        node.fail(R"("proxy_login_file" takes the name of a file that holds user:password, not the login itself)");
    }
    std::string login = read_secret_file(node);
    if (login.find(':') == std::string::npos || login.find('\n') != std::string::npos ||
        login.size() > longest_proxy_login) {
        node.fail(R"(the file of "proxy_login_file" must hold one line, user:password, of up to 1024 bytes)");
    }
    return login;
}

} // namespace

Route read_route(const Node& node) {
    Route route;
    read_url(node.at("url"), route);
    route.ca_file = read_tls_file(node, "ca_file", route);
    route.cert_file = read_tls_file(node, "cert_file", route);
    route.key_file = read_tls_file(node, "key_file", route);
    if (route.cert_file.empty() && !route.key_file.empty()) {
        node.at("key_file").fail(R"("key_file" needs "cert_file")");
    }
    if (const Node* alpn = node.find("alpn")) {
        require_tls(*alpn, route);
        route.alpn = read_alpn(*alpn);
    }
    if (const Node* proxy = node.find("proxy")) {
        route.proxy = read_proxy(*proxy);
    }
    if (const Node* file = node.find("proxy_login_file")) {
        if (!route.proxy) {
            file->fail(R"("proxy_login_file" needs "proxy")");
        }
        route.proxy_login = read_proxy_login(*file);
    }
    return route;
}

} // namespace fg::sections
