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

constexpr auto names_of(Result /*tag*/) {
    using enum Result;
    return std::to_array<Name<Result>>({{ok, "ok"},
                                        {not_allowed, "not_allowed"},
                                        {invalid, "invalid"},
                                        {out_of_range, "out_of_range"},
                                        {locked, "locked"},
                                        {not_remote, "not_remote"},
                                        {wrong_mode, "wrong_mode"},
                                        {refused, "refused"},
                                        {mismatch, "mismatch"},
                                        {busy, "busy"},
                                        {expired, "expired"},
                                        {offline, "offline"},
                                        {unknown, "unknown"}});
}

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

/// How the words for one point in a block write compare with what a read of them gives.
enum class Carried : std::uint8_t {
    /// Or it is alone in its request.
    changed,
    unchanged,
    /// Unchanged, and no value: 8000h or NaN.
    blank,
    /// The point has no current value.
    unknown,
};

/// One value for one point, as a client gave it.
struct PointWrite {
    std::variant<std::string, Address> target;
    std::variant<Value, Raw> value;
    Carried carried = Carried::changed;
    /// With which the value was taken from the one word that stands for a longer number.
    std::optional<int> decimals_of_its_word{};

    /// Whether they ask for the same.
    friend bool operator==(const PointWrite& one, const PointWrite& other) {
        return one.target == other.target && one.value == other.value;
    }
};

struct Origin {
    Via via = Via::cli;
    /// The client's address or user, or the broker's name, where that is known.
    std::string host{};
    /// Tells apart the connections of one host.
    std::uint64_t connection = 0;

    [[nodiscard]] std::string source() const;
    friend bool operator==(const Origin&, const Origin&) = default;
};

/// What a command says of who sent it and why. Nothing vouches for it.
struct Attribution {
    std::string user;
    std::string reason;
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
    Attribution attribution{};
    /// The same in the commands that one request has made for several devices.
    std::optional<std::uint64_t> shared_request{};
    /// Its block has a furnace's point too, so it may hold nothing that is meant to be written.
    bool is_beside_a_furnace = false;
};

/// Who waits for a command's outcome. Both are called from any thread.
struct Client {
    std::function<void(const Outcome&)> reply;
    std::function<bool()> present = [] { return true; };
};

/// The front ends' one way to write. It may be called from any thread, and every command gets exactly one reply.
class CommandSink {
public:
    virtual ~CommandSink() = default;

    virtual void submit(const Command& command, const Client& client) = 0;
    /// For the parts of one request to several devices. They get one reply, which is the first failure.
    virtual void submit_together(const std::vector<Command>& commands, const Client& client) = 0;
    /// For a command that a front end could not understand or trust, so that it is recorded as the others are.
    virtual void refuse(const Command& command, Outcome refusal, const Client& client) = 0;
};

} // namespace fg
