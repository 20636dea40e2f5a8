#pragma once

#include "cache/heartbeat.hpp"
#include "model/settings.hpp"
#include "model/snapshot.hpp"

#include <mutex>

namespace fg {

/// One instrument's latest snapshot. Its line writes it, and everything else reads it. It outlasts a reload.
class CacheSlot {
public:
    CacheSlot(std::shared_ptr<const Snapshot> first, std::shared_ptr<const Heartbeat> heartbeat,
              const Clock& clock);

    void publish(std::shared_ptr<const Snapshot> snapshot);
    /// Never null. Each call checks the age, and gives an offline device in place of values that are too old: a
    /// thread that hangs cannot say so itself.
    [[nodiscard]] std::shared_ptr<const Snapshot> get() const;

private:
    [[nodiscard]] std::string_view why_too_old(Instant now) const;

    std::shared_ptr<const Heartbeat> heartbeat_;
    const Clock& clock_;

    mutable std::mutex mutex_;
    std::shared_ptr<const Snapshot> snapshot_;
    /// What `get` gives in its place.
    mutable std::shared_ptr<const Snapshot> too_old_;
};

/// The slots of one configuration's devices.
class Cache {
public:
    explicit Cache(std::vector<std::shared_ptr<CacheSlot>> slots) : slots_(std::move(slots)) {}

    [[nodiscard]] std::shared_ptr<const Snapshot> get(DeviceId device) const { return slots_.at(device)->get(); }

private:
    std::vector<std::shared_ptr<CacheSlot>> slots_;
};

} // namespace fg
