#pragma once

#include "model/command.hpp"
#include "status/trace.hpp"

/// What passes between the command line and the service: one line of JSON each. The format is private to the
/// program. Reading a faulty line throws std::exception.
namespace fg::control {

struct Request {
    enum class Kind : std::uint8_t { read, reread, write, trace, health };

    Kind kind = Kind::read;
    std::string device{};
    NamedValues values{};
    bool disruptive = false;
};

struct ServiceStatus {
    /// False while a line is stuck.
    bool healthy = false;
    std::string status_line;
    std::string journal_fault{};
};

[[nodiscard]] std::string encode(const Request& request);
[[nodiscard]] std::string encode(const ServiceStatus& health);
[[nodiscard]] std::string encode(const Snapshot& snapshot);
[[nodiscard]] std::string encode(const Outcome& outcome);
/// With its points named, and ready to print.
[[nodiscard]] std::string encode(const Exchange& exchange);
[[nodiscard]] std::string encode_error(const std::string& message);

[[nodiscard]] Request decode_request(const std::string& line);
/// These throw std::runtime_error with the message of an `encode_error`.
[[nodiscard]] std::shared_ptr<const Snapshot> decode_snapshot(const std::string& line,
                                                              std::shared_ptr<const Profile> profile);
Outcome decode_outcome(const std::string& line);
[[nodiscard]] ServiceStatus decode_status(const std::string& line);

} // namespace fg::control
