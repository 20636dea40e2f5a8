#pragma once

#include "model/command.hpp"

#include <deque>
#include <mutex>

namespace fg {

/// One command, and all who wait for its outcome.
class PendingCommand {
public:
    PendingCommand(std::vector<PointWrite> writes, Client first)
        : writes_(std::move(writes)), clients_{std::move(first)} {}

    [[nodiscard]] bool asks_for(const std::vector<PointWrite>& writes) const { return writes == writes_; }
    [[nodiscard]] bool is_finished() const;
    [[nodiscard]] bool is_wanted(Instant now) const;
    void join(const Client& client);
    /// For a SCADA driver's request, the first and each that repeats it.
    void note_attempt(Instant now);
    void finish(const Outcome& outcome);

private:
    const std::vector<PointWrite> writes_;
    mutable std::mutex mutex_;
    std::vector<Client> clients_;
    std::optional<Outcome> outcome_;
    std::optional<Instant> last_attempt_;
    Duration time_between_attempts_{};
    /// A driver that tries at even intervals has given up if the next attempt does not come.
    Instant given_up_at_ = never;
};

/// Recognises a command that comes again, so that it does not run twice. It outlasts a reload. For any thread.
class RecentCommands {
public:
    enum class Kind : std::uint8_t {
        fresh,
        repeat,
        /// Its id is that of a command that asked for something else.
        clash,
        /// Its id is that of a command from another broker, which may or may not be the same one.
        foreign,
    };
    struct Match {
        Kind kind;
        std::shared_ptr<PendingCommand> pending;
    };

    /// A fresh command is remembered, with this client.
    [[nodiscard]] Match match(const DeviceSettings& device, const Command& command, const Client& client);

private:
    /// A device's name, and an id or a host.
    using Key = std::pair<std::string, std::string>;
    struct UnderWay {
        std::weak_ptr<PendingCommand> pending;
        std::uint64_t connection;
        std::vector<std::optional<PointId>> points;
    };

    struct Identified {
        std::shared_ptr<PendingCommand> pending;
        std::string broker;
    };

    [[nodiscard]] std::shared_ptr<PendingCommand> retried(const Key& host, const std::vector<PointWrite>& asked);
    void note_under_way(const Key& host, UnderWay command);

    std::mutex mutex_;
    std::map<Key, Identified> by_id_;
    std::deque<Key> ids_in_order_;
    /// Each Modbus host's commands to each device that a retry may still be meant for.
    std::multimap<Key, UnderWay> by_host_;
};

} // namespace fg
