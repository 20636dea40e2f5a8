#pragma once

#include "model/description.hpp"
#include "model/recorder.hpp"
#include "service/roster.hpp"

#include <utility>

namespace fg {

/// Records what happens to the gateway itself: its starts and ends, its configuration and its clock.
class RunLog {
public:
    /// Records the start, after whatever the journal tells of the last run.
    RunLog(const Settings& settings, Recorder& recorder, const Clock& clock);

    /// Call it about each second.
    void tick();
    void record_reload(const Settings& settings);
    /// The last renames, once after each start and reload. Following one twice must do no harm.
    [[nodiscard]] NewNames take_new_names() { return std::exchange(new_names_, {}); }
    /// `reason` says what was left undone, if anything.
    void record_stop(const std::string& reason);

private:
    void look_back();
    void note_state(std::string_view state);
    void record_renames(const std::string& source);
    void record_changes(const Description& before, const Description& after, const std::string& source);
    void record_clock_step(WallTime from, WallTime to, const std::string& how);
    [[nodiscard]] Event event(EventType type) const;

    Recorder& recorder_;
    const Clock& clock_;
    Description present_;
    /// Kept until the journal has told what the last run had.
    std::optional<Description> at_the_start_;
    Roster wanted_roster_;
    /// As the journal has it; empty until that has been read.
    std::optional<Roster> roster_;
    NewNames new_names_;
    WallTime started_at_;
    /// Both clocks at the last tick.
    Instant ticked_at_;
    WallTime ticked_on_the_wall_;
};

} // namespace fg
