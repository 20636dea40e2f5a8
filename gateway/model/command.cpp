#include "model/command.hpp"

namespace fg {

std::string Origin::source() const {
    return std::string(to_string(via)) + (host.empty() ? "" : " " + host);
}

} // namespace fg
