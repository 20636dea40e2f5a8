#pragma once

#include "cache/trace.hpp"
#include "model/command.hpp"

/// What passes between the command line and the service: one line of JSON each. The format is private to the
/// program. Reading a faulty line throws std::exception.
namespace fg::control {

struct Request {
    enum class Kind : std::uint8_t { read, reread, write, trace, health };

    Kind kind = Kind::read;
    std::string device{};
    std::vector<std::pair<std::string, Value>> values{};
    bool disruptive = false;
};

struct Health {
    /// False while a line is stuck.
    bool healthy = false;
    std::string standing;
    std::string journal_fault{};
};

[[nodiscard]] std::string line_of(const Request& request);
[[nodiscard]] std::string line_of(const Health& health);
[[nodiscard]] std::string line_of(const Snapshot& snapshot);
[[nodiscard]] std::string line_of(const Outcome& outcome);
/// With its points named, and ready to print.
[[nodiscard]] std::string line_of(const Exchange& exchange);
[[nodiscard]] std::string error_line(const std::string& message);

[[nodiscard]] Request request_in(const std::string& line);
/// These throw std::runtime_error with the message of an `error_line`.
[[nodiscard]] std::shared_ptr<const Snapshot> snapshot_in(const std::string& line,
                                                          std::shared_ptr<const Profile> profile);
Outcome outcome_in(const std::string& line);
[[nodiscard]] Health health_in(const std::string& line);

} // namespace fg::control
