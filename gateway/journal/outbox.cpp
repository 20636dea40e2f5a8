#include "journal/outbox.hpp"

#include <algorithm>

namespace fg::journal {

std::size_t Outbox::room() const {
    const std::lock_guard lock(mutex_);
    return capacity - records_.size();
}

void Outbox::put(DecodedRecord record) {
    const std::lock_guard lock(mutex_);
    records_.push_back(std::move(record));
    listener_();
}

void Outbox::set_listener(std::function<void()> listener) {
    const std::lock_guard lock(mutex_);
    listener_ = std::move(listener);
}

void Outbox::set_connected(bool is_connected) {
    is_connected_ = is_connected;
    wake_journal_();
}

std::int64_t Outbox::delivered(Stream stream) const {
    const std::lock_guard lock(mutex_);
    return delivered_[stream];
}

void Outbox::forget_ids() {
    const std::lock_guard lock(mutex_);
    for (DecodedRecord& record : records_) {
        record.id = 0;
    }
    delivered_ = {};
}

std::optional<DecodedRecord> Outbox::take() {
    const std::lock_guard lock(mutex_);
    if (taken_ == records_.size()) {
        return std::nullopt;
    }
    ++taken_;
    return records_[taken_ - 1];
}

void Outbox::acknowledge() {
    std::unique_lock lock(mutex_);
    auto& delivered = delivered_[records_.front().stream];
    delivered = std::max(delivered, records_.front().id);
    records_.pop_front();
    --taken_;
    const bool worth_refilling = records_.size() == capacity / 2;
    lock.unlock();
    if (worth_refilling) {
        wake_journal_();
    }
}

void Outbox::rewind() {
    const std::lock_guard lock(mutex_);
    taken_ = 0;
}

void Outbox::clear() {
    const std::lock_guard lock(mutex_);
    records_.clear();
    taken_ = 0;
}

Outbox& Outboxes::of(const std::string& consumer) {
    const std::lock_guard lock(mutex_);
    return outboxes_.try_emplace(consumer, [this] { wake_journal(); }).first->second;
}

void Outboxes::forget_ids() {
    const std::lock_guard lock(mutex_);
    for (auto& [consumer, outbox] : outboxes_) {
        outbox.forget_ids();
    }
}

} // namespace fg::journal
