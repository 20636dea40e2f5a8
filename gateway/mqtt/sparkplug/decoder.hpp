#pragma once

#include "model/value.hpp"

#include <tl/expected.hpp>

namespace fg::mqtt::sparkplug {

/// One metric of a command.
struct Request {
    /// Printable, and of a bounded length.
    std::string name;
    /// The value, or why it must not be written.
    tl::expected<Value, std::string> value;
};

/// The metrics of an NCMD or a DCMD, at least one; or why nothing in it can be trusted.
[[nodiscard]] tl::expected<std::vector<Request>, std::string> decode_command(std::string_view payload);

} // namespace fg::mqtt::sparkplug
