#pragma once

#include "instruments/image.hpp"
#include "model/event.hpp"

namespace fg {

/// What a read has shown to be out of date.
struct Rereads {
    /// To read before anything more is published.
    std::vector<PointId> points;
    /// The live values just read cannot be trusted until the scales have been read, and they again.
    bool scales = false;
    /// Anything may have changed: read it all over the next rounds.
    bool everything = false;
};

/// What the live values say of the instrument as a whole.
enum class RunState : std::uint8_t { running, configuration, not_itself };

/// Whether the instrument would take a write now.
struct Admission {
    enum class Kind : std::uint8_t { open, needs_key, refused };
    Kind kind = Kind::open;
    Outcome refusal{};
};

/// The points through which an instrument is taken over and unlocked.
struct RemoteControl {
    PointId remote = 0;
    /// Reads as the state of the lock, and takes the key.
    PointId lock = 0;
    Word locked = 0;
    Word unlocked = 0;
    /// All that shows the state of the lock.
    std::vector<PointId> lock_states;
    /// The answer to a write in local mode, or to a locked group.
    int denial = 0;
};

/// The behaviour of one instrument that its profile cannot express.
class PollRules {
public:
    virtual ~PollRules() = default;

    /// Called after every read.
    [[nodiscard]] virtual Rereads review(Image& image) = 0;
    /// Called when the reply to a read of flags is lost, and the flags with it.
    virtual void flags_lost() {}
    /// Called when all that was known of the instrument is void.
    virtual void reset() = 0;
    [[nodiscard]] virtual RunState run_state(const Image& image, const Identity& identity) const = 0;
    [[nodiscard]] virtual PollClass poll_class(const Point& point) const { return point.poll_class; }

    /// A flag that the gateway should clear by writing 0, if it may write.
    [[nodiscard]] virtual std::optional<Address> flag_to_clear(const Image& /*image*/) const {
        return std::nullopt;
    }
    virtual void flag_cleared(Image& /*image*/, Address /*flag*/, bool /*accepted*/) {}

    /// Lowers qualities, adds warnings, and returns the events that only it can see.
    [[nodiscard]] virtual std::vector<Event> annotate(Snapshot& snapshot, Instant now) = 0;

    /// The points that `admit` looks at, to be read afresh.
    [[nodiscard]] virtual std::vector<PointId> guards(const Point& point) const = 0;
    /// `denied` says that the instrument has just turned this write down.
    [[nodiscard]] virtual Admission admit(const Point& point, const Snapshot& snapshot, bool denied) const = 0;
    [[nodiscard]] virtual std::optional<RemoteControl> remote_control() const { return std::nullopt; }
};

[[nodiscard]] std::unique_ptr<PollRules> make_ac20_rules(const DeviceSettings& device);
[[nodiscard]] std::unique_ptr<PollRules> make_indicator_rules(const DeviceSettings& device);

[[nodiscard]] std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device);

} // namespace fg
