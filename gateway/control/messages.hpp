#pragma once

#include "journal/cursor.hpp"
#include "model/load.hpp"
#include "status/trace.hpp"

/// What passes between the command line and the service: one line of JSON each. The format is private to the
/// program. Reading a faulty line throws std::exception.
namespace fg::control {

struct Request {
    enum class Kind : std::uint8_t { read, reread, write, trace, health, resend, load, log };

    Kind kind = Kind::read;
    std::string device{};
    NamedValues values{};
    bool disruptive = false;
    journal::Resend resend{};
    LoadRequest load{};
    /// The person behind the client's account, as it claims.
    std::string user{};
};

struct ServiceStatus {
    /// False while a line is stuck.
    bool healthy = false;
    std::string status_line;
    std::string journal_fault{};
    /// A JSON list.
    std::string brokers = "[]";
};

[[nodiscard]] std::string encode(const Request& request);
[[nodiscard]] std::string encode(const ServiceStatus& health);
[[nodiscard]] std::string encode(const Snapshot& snapshot);
[[nodiscard]] std::string encode(const Outcome& outcome);
/// With its points named, and ready to print.
[[nodiscard]] std::string encode(const Exchange& exchange);
[[nodiscard]] std::string encode_text(const std::string& text);
[[nodiscard]] std::string encode_error(const std::string& message);

/// Takes a resend to the journal. Null if there is none.
using BeginResend = std::function<Receipt(journal::Resend)>;

[[nodiscard]] Request decode_request(const std::string& line);
/// These throw std::runtime_error with the message of an `encode_error`.
[[nodiscard]] std::shared_ptr<const Snapshot> decode_snapshot(const std::string& line,
                                                              std::shared_ptr<const Profile> profile);
Outcome decode_outcome(const std::string& line);
[[nodiscard]] ServiceStatus decode_status(const std::string& line);
[[nodiscard]] std::string decode_text(const std::string& line);

} // namespace fg::control
