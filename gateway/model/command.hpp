#pragma once

#include "model/settings.hpp"
#include "model/snapshot.hpp"

#include <functional>

namespace fg {

/// Numbered as in the status view.
enum class Result : std::uint8_t {
    ok = 1,
    not_allowed,
    invalid,
    out_of_range,
    locked,
    not_remote,
    wrong_mode,
    refused,
    mismatch,
    busy,
    expired,
    offline,
    unknown,
};

[[nodiscard]] std::string_view to_string(Result result);

struct [[nodiscard]] Outcome {
    Result result = Result::ok;
    std::string reason{};
    std::string point{};
    /// As read back.
    Value value{};
    std::string note{};
    /// The instrument's exception.
    std::optional<int> code{};
    /// For `invalid`: the point is at fault, not the value.
    bool no_such_point = false;
};

/// One value for one point, as a client gave it.
struct PointWrite {
    std::variant<std::string, Address> target;
    std::variant<Value, Raw> value;
    friend bool operator==(const PointWrite&, const PointWrite&) = default;
};

struct Origin {
    Via via = Via::cli;
    /// The client's address or user, where that is known.
    std::string host{};
    /// Tells apart the connections of one host.
    std::uint64_t connection = 0;

    [[nodiscard]] std::string source() const;
    friend bool operator==(const Origin&, const Origin&) = default;
};

/// A connection to the Modbus TCP server.
struct ScadaClient {
    std::string host;
    Duration idle;
};

struct Command {
    DeviceId device = 0;
    Origin origin;
    /// The client's own name for the command, if it gave one.
    std::string id{};
    std::vector<PointWrite> writes{};
    Duration expiry = 5s;
    /// The person at the command line accepts that it may stop control or cut the link.
    bool disruptive = false;
};

/// Who waits for a command's outcome. Both are called from any thread.
struct Client {
    std::function<void(const Outcome&)> reply;
    std::function<bool()> present = [] { return true; };
};

} // namespace fg
