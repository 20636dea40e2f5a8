#pragma once

#include "cache/heartbeat.hpp"
#include "model/command.hpp"

#include <mutex>

namespace fg {

/// One instrument's latest snapshot. Its line writes it, and everything else reads it. It outlasts a reload.
class CacheSlot {
public:
    CacheSlot(std::shared_ptr<const Snapshot> first, std::shared_ptr<const Heartbeat> heartbeat, const Clock& clock,
              std::function<void()> wake_line);

    void publish(std::shared_ptr<const Snapshot> snapshot);
    /// Never null. Each call checks the age, and gives an offline device in place of values that are too old: a
    /// thread that hangs cannot say so itself.
    [[nodiscard]] std::shared_ptr<const Snapshot> get() const;

    void set_last_result(Result result);
    [[nodiscard]] std::optional<Result> last_result() const;
    [[nodiscard]] std::map<Result, std::uint64_t> result_counts() const;

    /// Asks for every point to be read afresh. That is done when a snapshot's `rereads` has reached the result.
    [[nodiscard]] std::uint64_t call_for_reread();
    [[nodiscard]] std::uint64_t rereads_called_for() const { return rereads_; }

private:
    [[nodiscard]] std::string_view why_too_old(Instant now) const;

    std::shared_ptr<const Heartbeat> heartbeat_;
    const Clock& clock_;
    std::function<void()> wake_line_;
    std::atomic<std::uint64_t> rereads_ = 0;

    mutable std::mutex mutex_;
    std::shared_ptr<const Snapshot> snapshot_;
    /// What `get` gives in its place.
    mutable std::shared_ptr<const Snapshot> too_old_;
    std::optional<Result> last_result_;
    std::map<Result, std::uint64_t> result_counts_;
};

/// The slots of one configuration's devices.
class Cache {
public:
    explicit Cache(std::vector<std::shared_ptr<CacheSlot>> slots) : slots_(std::move(slots)) {}

    [[nodiscard]] std::shared_ptr<const Snapshot> get(DeviceId device) const { return slots_.at(device)->get(); }
    [[nodiscard]] CacheSlot& slot(DeviceId device) const { return *slots_.at(device); }

private:
    std::vector<std::shared_ptr<CacheSlot>> slots_;
};

/// One configuration with its devices' values. A reload makes a new one.
struct Plant {
    Settings settings;
    Cache cache;
};

} // namespace fg
