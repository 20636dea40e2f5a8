#pragma once

#include <boost/beast/http/status.hpp>
#include <fmt/core.h>

namespace fg::uplink {

/// In the standard's words. The server's own may repeat a login or the query of a URL.
[[nodiscard]] inline std::string http_status(unsigned code) {
    namespace http = boost::beast::http;
    const http::status status = http::int_to_status(code);
    return status == http::status::unknown ? std::to_string(code)
                                           : fmt::format("{} {}", code, std::string(http::obsolete_reason(status)));
}

} // namespace fg::uplink
