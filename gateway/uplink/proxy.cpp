#include "uplink/proxy.hpp"

#include "support/text.hpp"
#include "uplink/http_status.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

namespace fg::uplink {
namespace {

std::string base64(const std::string& text) {
    const std::vector<unsigned char> plain(text.begin(), text.end());
    std::vector<unsigned char> coded((plain.size() + 2) / 3 * 4 + 1);
    const int length = EVP_EncodeBlock(coded.data(), plain.data(), static_cast<int>(plain.size()));
    return {coded.begin(), coded.begin() + length};
}

} // namespace

std::string tunnel_request(const Route& route) {
    const std::string login =
        route.proxy_login.empty() ? "" : "Proxy-Authorization: Basic " + base64(route.proxy_login) + "\r\n";
    return fmt::format("CONNECT {0} HTTP/1.1\r\nHost: {0}\r\n{1}\r\n", to_string(route.broker), login);
}

std::optional<Link::Failure> tunnel_failure(std::string_view head, const Route& route) {
    const std::string proxy = "the proxy " + to_string(*route.proxy);
    const std::string_view line = head.substr(0, head.find_first_of("\r\n"));
    const auto words = split(line, ' ');
    if (!line.starts_with("HTTP/1.") || words.size() < 2 || words[1].size() != 3 ||
        words[1].find_first_not_of("0123456789") != std::string::npos) {
        return Link::Failure{proxy + " does not answer as an HTTP proxy", true};
    }
    const std::string status = http_status(static_cast<unsigned>(std::stoi(words[1])));
    if (status.starts_with('2')) {
        return std::nullopt;
    }
    if (status.starts_with("407") || status.starts_with("401")) {
        return Link::Failure{route.proxy_login.empty()
                                 ? fmt::format(R"({} asks for a login ({}); see "proxy_login_file")", proxy, status)
                                 : fmt::format("{} refuses the login ({})", proxy, status),
                             true};
    }
    if (status.starts_with('5')) {
        return Link::Failure{fmt::format("{} cannot reach it ({})", proxy, status)};
    }
    return Link::Failure{fmt::format("{} refuses a tunnel to it ({})", proxy, status), true};
}

} // namespace fg::uplink
