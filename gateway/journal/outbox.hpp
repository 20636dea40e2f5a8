#pragma once

#include "journal/replay_window.hpp"

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

namespace fg::journal {

/// What one publication carries: a record, or a batch of samples that share an epoch and a layout.
struct Parcel {
    /// Never empty, and each can be decoded.
    std::vector<Record> records;
    bool is_batch = false;
    /// It has been recorded since the last replay began, and is not part of a period that is sent again.
    bool is_recent = false;

    [[nodiscard]] Lane lane() const { return {records.front().stream, records.front().device}; }
};

/// The head of one broker's backlog, where it meets the journal without either waiting for the other.
/// Events go before samples, and both before a period that is sent again.
class Outbox {
public:
    /// In records.
    static constexpr Counts capacity{128, 512};

    /// `wake_journal` tells it that there is room.
    explicit Outbox(std::function<void()> wake_journal) : wake_journal_(std::move(wake_journal)) {}

    // For the journal. `resend` is the consumer's number.
    [[nodiscard]] bool is_connected() const { return is_connected_; }
    [[nodiscard]] std::int64_t room(int resend, Stream stream) const;
    /// If its lane is held up, it is given back.
    void put(int resend, Parcel parcel);
    /// What it has given back since the last call, to be put again.
    [[nodiscard]] Lags take_returned(int resend);
    [[nodiscard]] std::set<Lane> held_lanes(int resend) const;
    /// All that has been put, and neither acknowledged nor taken back.
    [[nodiscard]] Lags unacknowledged(int resend) const;
    /// The ids of another file follow, so those of the records in here mean nothing any more.
    void forget_ids();
    /// Nothing in here is to be sent any more.
    void clear();
    /// Likewise, but only for the periods that are sent again.
    void clear_resends();

    /// What a session says whose consumer acknowledges nothing itself.
    struct Assurance {
        Replay replay = Replay::none;
        /// The broker had all that was sent before, and had not reported the consumer gone.
        Instant confirmed{};
    };
    [[nodiscard]] Assurance assurance() const;
    /// Drops what it has of the backlog, for that is about to be put again.
    void begin_replay(Replay replay);

    // For the broker's session.
    using Ticket = std::uint64_t;
    struct Taken {
        Ticket ticket = 0;
        std::shared_ptr<const Parcel> parcel;
    };

    /// It is called for each new parcel, and must only wake a thread.
    void set_listener(std::function<void()> listener);
    /// While it is not, it is offered nothing new.
    void set_connected(bool is_connected);
    [[nodiscard]] std::optional<Taken> take();
    // These three ignore a ticket that is no longer known.
    void acknowledge(Ticket ticket);
    /// It is to be taken again.
    void put_back(Ticket ticket);
    /// Its lane is held up until it is acknowledged, and takes no room meanwhile.
    void refuse(Ticket ticket);
    /// What was refused is to be taken again.
    void retry_refused();
    /// All that has not been acknowledged is to be taken again.
    void rewind();
    /// Likewise, with some of what was acknowledged. Until that comes, it gives nothing.
    void ask_for(Replay replay);
    void confirm(Instant time);

private:
    enum class State : std::uint8_t { waiting, taken, refused };

    struct Entry {
        Ticket ticket = 0;
        int resend = 0;
        std::shared_ptr<const Parcel> parcel;
        /// Empty if it has no place in the journal.
        std::optional<std::int64_t> after;
        State state = State::waiting;
        bool holds_its_lane = false;
    };

    struct Queue {
        std::deque<Entry> entries;
        /// In the entries that take room.
        std::int64_t records = 0;
    };

    struct Place {
        Queue& queue;
        std::deque<Entry>::iterator entry;
    };

    [[nodiscard]] static std::size_t queue_of(int resend, Stream stream);
    // These need the lock.
    [[nodiscard]] std::optional<Place> find(Ticket ticket);
    /// Takes it out of its queue's count.
    void vacate(Queue& queue, const Entry& entry);

    const std::function<void()> wake_journal_;
    std::atomic<bool> is_connected_ = false;
    mutable std::mutex mutex_;
    std::function<void()> listener_ = [] {};
    /// The most urgent first.
    std::array<Queue, 2 * all_streams.size()> queues_;
    Ticket last_ticket_ = 0;
    Assurance assurance_;
    /// Both by the consumer's number.
    std::map<int, Lags> returned_;
    std::map<int, std::multiset<Lane>> held_;
};

/// An outbox for each broker, by its name. For any thread.
class Outboxes {
public:
    /// Set before any thread starts. It must only wake one.
    std::function<void()> wake_journal = [] {};

    [[nodiscard]] Outbox& of(const std::string& broker);
    void forget_ids();

private:
    std::mutex mutex_;
    std::map<std::string, Outbox> outboxes_;
};

} // namespace fg::journal
