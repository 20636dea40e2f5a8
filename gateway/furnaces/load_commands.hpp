#pragma once

#include "furnaces/disk_jobs.hpp"
#include "furnaces/load_marker.hpp"
#include "journal/reader.hpp"

#include <deque>

namespace fg::furnaces {

/// The one way in for what clients ask of loads. A start or an end takes effect at once. What needs the disk
/// follows as a job: the reply, once it is saved, and adding a load or a note.
class LoadCommands final : public LoadSink {
public:
    LoadCommands(DiskJobs& jobs, LoadMarker& marker, const Latest<const Plant>& plant, Recorder& recorder,
                 const Clock& clock)
        : jobs_(jobs), marker_(marker), plant_(plant), recorder_(recorder), clock_(clock) {}

    void submit(const LoadRequest& request, const Client& client) override;
    [[nodiscard]] std::optional<Outcome> refusal_of(const LoadRequest& request) override {
        return marker_.refusal_of(request);
    }
    void refuse(const LoadRequest& request, Outcome refusal, const Client& client) override;

private:
    struct Answered {
        LoadRequest request;
        Outcome outcome;
    };

    /// The outcome of a command whose id has come before.
    [[nodiscard]] std::optional<Outcome> earlier_outcome(const LoadRequest& request);
    void mark(const LoadRequest& request, const Client& client);

    // The jobs.
    void conclude(const LoadRequest& request, LoadMarker::Marked marked, const Client& client);
    void amend_the_record(const LoadRequest& request, const Client& client);
    [[nodiscard]] LoadMarker::Marked add_load(const LoadRequest& request, journal::Reader& reader);
    [[nodiscard]] LoadMarker::Marked add_note(const LoadRequest& request, journal::Reader& reader);

    DiskJobs& jobs_;
    LoadMarker& marker_;
    const Latest<const Plant>& plant_;
    Recorder& recorder_;
    const Clock& clock_;
    std::mutex mutex_;
    std::deque<Answered> answered_;
};

} // namespace fg::furnaces
