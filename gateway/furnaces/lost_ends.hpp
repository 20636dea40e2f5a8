#pragma once

#include "furnaces/disk_jobs.hpp"
#include "status/plant.hpp"

namespace fg::furnaces {

/// Whenever the journal has been repaired or replaced, records an end for each alarm and load that is over, but
/// that it still has open.
class LostEnds {
public:
    LostEnds(DiskJobs& jobs, const Latest<const Plant>& plant, Recorder& recorder, const Clock& clock)
        : jobs_(jobs), plant_(plant), recorder_(recorder), clock_(clock) {}

    /// Call it about each second, after the watch's.
    void tick();

private:
    void record(int renewals);

    DiskJobs& jobs_;
    const Latest<const Plant>& plant_;
    Recorder& recorder_;
    const Clock& clock_;
    /// The journal's, as last seen to.
    std::atomic<int> renewals_ = 0;
};

} // namespace fg::furnaces
