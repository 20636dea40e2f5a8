#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

namespace fg {

enum class Stream : std::uint8_t { events, telemetry };

/// A record on its way from the journal to the broker.
struct Parcel {
    Stream stream = Stream::events;
    /// Rises within a stream; 0 for a record that has no place in the journal yet.
    std::int64_t id = 0;
    std::string device;
    std::string payload;
};

/// The head of the journal's backlog, where the journal and the MQTT client meet without waiting for each other.
class Outbox {
public:
    static constexpr std::size_t capacity = 512;

    /// Both are set before any thread starts, and must only wake another.
    std::function<void()> on_parcel = [] {};
    std::function<void()> on_room = [] {};

    // For the journal.
    [[nodiscard]] std::size_t room() const;
    void put(Parcel parcel);
    /// The id up to which the broker has acknowledged everything.
    [[nodiscard]] std::int64_t delivered(Stream stream) const;
    /// The ids of another file follow, so those of the parcels in here mean nothing any more.
    void forget_ids();

    // For the MQTT client.
    [[nodiscard]] std::optional<Parcel> take();
    /// The broker has acknowledged the oldest parcel that was taken.
    void acknowledge();
    /// What was taken and not acknowledged is to be taken again.
    void rewind();
    /// Nothing in here is to be sent any more. None may be taken.
    void clear();

private:
    mutable std::mutex mutex_;
    std::deque<Parcel> parcels_;
    std::size_t taken_ = 0;
    std::array<std::int64_t, 2> delivered_{};
};

} // namespace fg
