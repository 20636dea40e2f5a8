#pragma once

#include "model/settings.hpp"

namespace boost::asio::ssl {
class context;
}

namespace fg::web {

/// Null for plain HTTP.
using TlsContext = std::shared_ptr<boost::asio::ssl::context>;

/// Reads the files anew. Throws std::runtime_error, with what is wrong with them.
[[nodiscard]] TlsContext load_tls(const HttpSettings& settings);

} // namespace fg::web
