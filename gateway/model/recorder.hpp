#pragma once

#include "model/event.hpp"

#include <atomic>

namespace fg {

enum class Saving : std::uint8_t { pending, saved, failed };

/// Tells whether something has reached the disk.
using Receipt = std::shared_ptr<const std::atomic<Saving>>;

/// A setting or an alarm as it was last seen.
struct SeenValue {
    std::string point;
    Value value;
    int decimals = 0;
    std::string unit;
};

/// What the journal remembers of a device, to tell what has changed while nobody watched.
struct Recollection {
    std::vector<SeenValue> values;
    /// When the device was last seen with them.
    WallTime seen_at;
    /// Writes whose outcome is still to be learned.
    std::vector<Event> unknown_writes;
};

/// The journal, as the lines and front ends see it. No call waits for the disk, and all may come from any thread.
/// Whatever asks for an earlier run's notes gets nothing until the journal has been read, and may ask again.
class Recorder {
public:
    virtual ~Recorder() = default;

    virtual void record(Event event) = 0;
    /// The receipt is for all that has been recorded before, too.
    [[nodiscard]] virtual Receipt record_now(std::vector<Event> events) = 0;
    /// One transaction saves both.
    virtual Receipt record_with_note(std::vector<Event> events, const std::string& name, std::string text) = 0;

    /// Notes writes that are about to be sent. If the gateway dies before `end_attempt`, they become events.
    [[nodiscard]] virtual Receipt begin_attempt(std::uint64_t attempt, std::vector<Event> writes) = 0;
    virtual void end_attempt(std::uint64_t attempt, std::vector<Event> writes) = 0;

    /// Notes whether the gateway owes the device its lock.
    virtual Receipt set_unlocked(const std::string& device, bool unlocked) = 0;
    [[nodiscard]] virtual std::optional<bool> left_unlocked(const std::string& device) const = 0;

    /// `readings` has one for each point, of which the watched ones that are not bad are kept.
    virtual void remember(const DeviceSettings& device, const std::vector<Reading>& readings,
                          const std::vector<Event>& unknown_writes) = 0;
    virtual void set_seen_at(const std::string& device, WallTime time) = 0;
    [[nodiscard]] virtual std::optional<Recollection> recall(const std::string& device) const = 0;

    /// Any text that is to outlast a restart. It is empty until it is set.
    virtual void set_note(const std::string& name, std::string text) = 0;
    [[nodiscard]] virtual std::optional<std::string> note(const std::string& name) const = 0;

    /// How often in this run the journal has been begun anew or repaired. What still holds must then be told again.
    [[nodiscard]] virtual int renewals() const { return 0; }
};

} // namespace fg
