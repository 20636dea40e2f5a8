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

/// What polling must know of one instrument beyond its profile: its flags, its modes, and when not to trust it.
/// As it stands, it is for an instrument that has none of those.
class PollRules {
public:
    virtual ~PollRules() = default;

    /// Called after every read.
    [[nodiscard]] virtual Rereads review(Image& /*image*/) { return {}; }
    /// Called when the reply to a read of flags is lost, and the flags with it.
    [[nodiscard]] virtual Rereads flags_lost() { return {}; }
    /// The flags that tell, together with the live ones, whether its settings have changed in a short absence.
    /// Without any, the settings count as unread after it.
    [[nodiscard]] virtual std::vector<PointId> flags_after_an_absence() const { return {}; }
    /// A live point from which `run_state` can tell that it is still the same instrument, addressed as before.
    [[nodiscard]] virtual std::optional<PointId> identity_point() const { return std::nullopt; }
    /// Called after a first turn that has every setting still to read, whatever its flags have said.
    virtual void note_fresh_start() {}
    /// Called when all that was known of the instrument is void.
    virtual void reset() {}
    [[nodiscard]] virtual RunState run_state(const Image& /*image*/, const Identity& /*identity*/) const {
        return RunState::running;
    }
    [[nodiscard]] virtual PollClass poll_class(const Point& point) const { return point.poll_class; }

    /// A flag that the gateway should clear by writing 0, if it may write.
    [[nodiscard]] virtual std::optional<Address> flag_to_clear(const Image& /*image*/) const {
        return std::nullopt;
    }
    virtual void flag_cleared(Image& /*image*/, Address /*flag*/, bool /*accepted*/) {}

    /// Lowers qualities, adds warnings, and returns the events that only it can see.
    [[nodiscard]] virtual std::vector<Event> annotate(Snapshot& /*snapshot*/, Instant /*now*/) { return {}; }
};

} // namespace fg
