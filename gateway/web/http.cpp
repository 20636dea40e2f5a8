#include "web/http.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <charconv>

namespace fg::web {

namespace {

/// A percent sign without two hexadecimal digits stands for itself.
std::string percent_decoded(std::string_view text) {
    std::string decoded;
    while (!text.empty()) {
        const std::string_view digits = text.substr(1, 2);
        const char* const end = std::to_address(digits.end());
        unsigned char byte = 0;
        const bool is_escape = text.front() == '%' && digits.size() == 2 &&
                               std::from_chars(std::to_address(digits.begin()), end, byte, 16).ptr == end;
        decoded.push_back(is_escape ? static_cast<char>(byte) : text.front());
        text.remove_prefix(is_escape ? 3 : 1);
    }
    return decoded;
}

} // namespace

HttpAnswer refusal(int status, const std::string& cause) {
    return {status, json_type, dump({{"error", cause}})};
}

HttpRequest request_for(std::string method, std::string_view target) {
    target = target.substr(0, target.find('#'));
    const std::size_t path_end = std::min(target.find('?'), target.size());
    HttpRequest request{std::move(method), percent_decoded(target.substr(0, path_end)), {}};
    for (std::string pair : split(target.substr(std::min(path_end + 1, target.size())), '&')) {
        std::ranges::replace(pair, '+', ' ');
        const std::size_t key_end = std::min(pair.find('='), pair.size());
        if (key_end > 0) {
            request.query.emplace(percent_decoded(pair.substr(0, key_end)),
                                  percent_decoded(pair.substr(std::min(key_end + 1, pair.size()))));
        }
    }
    return request;
}

} // namespace fg::web
