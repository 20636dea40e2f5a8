#include "cache/cache.hpp"

namespace fg {
namespace {

constexpr std::string_view line_stuck = "its line is stuck; the serial port's driver may hang";

} // namespace

CacheSlot::CacheSlot(std::shared_ptr<const Snapshot> first, std::shared_ptr<const Heartbeat> heartbeat,
                     const Clock& clock)
    : heartbeat_(std::move(heartbeat)), clock_(clock), snapshot_(std::move(first)) {}

void CacheSlot::publish(std::shared_ptr<const Snapshot> snapshot) {
    const std::lock_guard lock(mutex_);
    snapshot_.swap(snapshot);
    too_old_.reset();
}

std::shared_ptr<const Snapshot> CacheSlot::get() const {
    const std::lock_guard lock(mutex_);
    const std::string_view reason = why_too_old(clock_.now());
    if (reason.empty()) {
        return snapshot_;
    }
    if (!too_old_ || too_old_->reason != reason) {
        auto offline = std::make_shared<Snapshot>(*snapshot_);
        offline->state = DeviceState::offline;
        offline->reason = reason;
        offline->line_is_stuck = reason == line_stuck;
        offline->time = clock_.wall();
        offline->mark_all_bad(reason);
        too_old_ = std::move(offline);
    }
    return too_old_;
}

std::string_view CacheSlot::why_too_old(Instant now) const {
    if (heartbeat_->has_ended(now) && snapshot_->is_live) {
        return "it is no longer polled, for its line is stopping";
    }
    if (heartbeat_->is_missing(now)) {
        return line_stuck;
    }
    const bool is_old = snapshot_->turn_began_at < heartbeat_->resumed_at() ||
                        now - snapshot_->turn_began_at > snapshot_->greatest_age;
    return snapshot_->is_live && is_old ? "its values are too old" : std::string_view();
}

} // namespace fg
