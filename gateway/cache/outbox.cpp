#include "cache/outbox.hpp"

#include <algorithm>

namespace fg {

std::size_t Outbox::room() const {
    const std::lock_guard lock(mutex_);
    return capacity - parcels_.size();
}

void Outbox::put(Parcel parcel) {
    {
        const std::lock_guard lock(mutex_);
        parcels_.push_back(std::move(parcel));
    }
    on_parcel();
}

std::int64_t Outbox::delivered(Stream stream) const {
    const std::lock_guard lock(mutex_);
    return delivered_.at(static_cast<std::size_t>(stream));
}

void Outbox::forget_ids() {
    const std::lock_guard lock(mutex_);
    for (Parcel& parcel : parcels_) {
        parcel.id = 0;
    }
    delivered_ = {};
}

std::optional<Parcel> Outbox::take() {
    const std::lock_guard lock(mutex_);
    return taken_ < parcels_.size() ? std::optional(parcels_[taken_++]) : std::nullopt;
}

void Outbox::acknowledge() {
    std::unique_lock lock(mutex_);
    auto& delivered = delivered_.at(static_cast<std::size_t>(parcels_.front().stream));
    delivered = std::max(delivered, parcels_.front().id);
    parcels_.pop_front();
    --taken_;
    const bool worth_refilling = parcels_.size() == capacity / 2;
    lock.unlock();
    if (worth_refilling) {
        on_room();
    }
}

void Outbox::rewind() {
    const std::lock_guard lock(mutex_);
    taken_ = 0;
}

void Outbox::clear() {
    const std::lock_guard lock(mutex_);
    parcels_.clear();
    taken_ = 0;
}

} // namespace fg
