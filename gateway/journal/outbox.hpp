#pragma once

#include "journal/record.hpp"

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

namespace fg::journal {

/// The head of one consumer's backlog, where it meets the journal without either waiting for the other.
class Outbox {
public:
    static constexpr std::size_t capacity = 512;

    /// `wake_journal` tells it that there is room.
    explicit Outbox(std::function<void()> wake_journal) : wake_journal_(std::move(wake_journal)) {}

    // For the journal.
    [[nodiscard]] bool is_connected() const { return is_connected_; }
    [[nodiscard]] std::size_t room() const;
    void put(DecodedRecord record);
    /// The id up to which the consumer has acknowledged everything.
    [[nodiscard]] std::int64_t delivered(Stream stream) const;
    /// The ids of another file follow, so those of the records in here mean nothing any more.
    void forget_ids();

    // For the consumer.
    /// It is called for each new record, and must only wake a thread.
    void set_listener(std::function<void()> listener);
    /// While it is not, it is offered nothing new.
    void set_connected(bool is_connected);
    [[nodiscard]] std::optional<DecodedRecord> take();
    /// Of the oldest record that was taken.
    void acknowledge();
    /// What was taken and not acknowledged is to be taken again.
    void rewind();
    /// Nothing in here is to be sent any more.
    void clear();

private:
    const std::function<void()> wake_journal_;
    std::atomic<bool> is_connected_ = false;
    mutable std::mutex mutex_;
    std::function<void()> listener_ = [] {};
    std::deque<DecodedRecord> records_;
    std::size_t taken_ = 0;
    Counts delivered_;
};

/// An outbox for each consumer, by its name. For any thread.
class Outboxes {
public:
    /// Set before any thread starts. It must only wake one.
    std::function<void()> wake_journal = [] {};

    [[nodiscard]] Outbox& of(const std::string& consumer);
    void forget_ids();

private:
    std::mutex mutex_;
    std::map<std::string, Outbox> outboxes_;
};

} // namespace fg::journal
