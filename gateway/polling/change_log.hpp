#pragma once

#include "model/recorder.hpp"

#include <set>

namespace fg {

/// Records the changes of one device's settings, alarms and modes, and whose doing they were.
///
/// What it has last seen outlasts an outage, and through the journal a restart. So does a write that ended as
/// `unknown`, until a reading tells what became of it.
class ChangeLog {
public:
    ChangeLog(const DeviceSettings& device, Recorder& recorder, const Clock& clock);

    /// Records what these readings of a live device show. Returns how many settings have changed.
    [[nodiscard]] std::uint64_t review(const std::vector<Reading>& readings, bool is_starting);
    /// Nobody has watched since the last review.
    void note_absence();
    /// Has the journal note all that is known, as after a change of the device's name.
    void remember();

    /// Until `end_write`, changes of the point are the gateway's doing, not the operator's.
    void begin_write(PointId point, const Reading& before);
    void end_write() { being_written_.clear(); }
    /// The gateway has left the point like this.
    void note_written(PointId point, const Reading& reading);
    void note_unknown(PointId point, Event write);
    /// The points that must be read to learn what became of a write.
    [[nodiscard]] std::vector<PointId> points_in_doubt() const;

private:
    struct UnknownWrite {
        Event write;
        /// Before this, a value other than the one asked for may yet give way to it.
        Instant settled_at;
        /// Of the last reading that has been looked at.
        WallTime read_at{};
        std::optional<Raw> last_raw{};
    };

    void recall_earlier_run();
    /// Returns whether the truth of any has been learned.
    [[nodiscard]] bool settle_unknown_writes(const std::vector<Reading>& readings);
    [[nodiscard]] std::optional<Reading> reading_of(const Point& point, const SeenValue& seen);
    void record_change(PointId id, const Reading& before, const Reading& now, std::optional<WallTime> since);
    [[nodiscard]] bool is_settled(UnknownWrite& unknown, const Point& point, const Reading& reading) const;
    void record_truth(const Event& write, const Point& point, const Reading& reading);

    const DeviceSettings& device_;
    Recorder& recorder_;
    const Clock& clock_;
    /// The last usable reading of each watched point; bad until there is one.
    std::vector<Reading> seen_;
    WallTime seen_at_;
    bool has_unsaved_ = false;
    /// For the points that have not been seen since an absence: when they last were.
    std::map<PointId, WallTime> unwatched_since_;
    /// This run's first readings, kept until the journal has told what the last run saw.
    std::optional<std::map<PointId, Reading>> first_seen_{std::in_place};
    /// What recalled readings point into.
    std::set<std::string> units_;
    std::set<PointId> being_written_;
    std::map<PointId, UnknownWrite> unknown_writes_;
};

} // namespace fg
