#pragma once

#include "cache/cache.hpp"
#include "instruments/poll_rules.hpp"
#include "polling/change_log.hpp"
#include "polling/link.hpp"

namespace fg {

/// Where the lines report to, beside the cache.
struct Sinks {
    Recorder& recorder;
    Trace& trace;
    /// Called on a line's thread with the name of a device that has a new snapshot, so it must not wait.
    std::function<void(const std::string&)> on_snapshot;
};

/// A device of which nothing has been read yet.
[[nodiscard]] std::shared_ptr<const Snapshot> first_snapshot(const DeviceSettings& device, WallTime time);

/// Turns what has been read of one device into snapshots, events and lines in the log.
class Reporter {
public:
    Reporter(const DeviceSettings& device, const Link& link, PollRules& rules, CacheSlot& slot, const Sinks& sinks);

    struct Round {
        Instant began_at;
        Duration greatest_age;
        Duration live_time;
        /// The latest call to read everything afresh, if nothing is left unread.
        std::optional<std::uint64_t> all_read_for;
        /// Names the points that cannot be read.
        std::vector<std::string> unreadable;
    };
    /// `round` is empty if only some points were read.
    void serve(const Image& image, const std::optional<Round>& round);
    /// Every value turns bad.
    void unavailable(DeviceState state, std::string reason);

    void set_warnings(std::vector<std::string> warnings) { warnings_ = std::move(warnings); }

    [[nodiscard]] const Snapshot& snapshot() const { return *snapshot_; }
    [[nodiscard]] ChangeLog& changes() { return changes_; }

private:
    [[nodiscard]] std::shared_ptr<Snapshot> successor(DeviceState state, std::string reason) const;
    void report_state(const Snapshot& next);
    void report_warnings(const Snapshot& next);
    void report_lost_exchanges(const Snapshot& next);
    void publish(std::shared_ptr<Snapshot> next);

    const DeviceSettings& device_;
    const Link& link_;
    PollRules& rules_;
    const Clock& clock_;
    CacheSlot& slot_;
    const Sinks& sinks_;
    std::shared_ptr<const Snapshot> snapshot_;
    ChangeLog changes_;
    std::vector<std::string> warnings_;
    /// The state and reason that the log and the events last told. They say nothing of a start that is under way.
    std::optional<std::pair<DeviceState, std::string>> reported_;
    std::uint64_t failures_before_fault_ = 0;
    /// When an exchange was last lost, while that is a fault in the log.
    std::optional<Instant> losing_at_;
    Instant reminded_at_;
};

} // namespace fg
