#pragma once

#include "furnaces/load_marker.hpp"
#include "journal/reader.hpp"
#include "support/wakeup.hpp"

#include <deque>
#include <thread>

namespace fg::furnaces {

/// The one way in for what clients ask of loads. A start or an end takes effect at once. What needs the disk
/// follows in a thread of its own: the reply, once it is saved, and adding a load or a note.
class LoadCommands final : public LoadSink {
public:
    /// Throws NoThread.
    LoadCommands(LoadMarker& marker, const Latest<const Plant>& plant, Recorder& recorder, const Clock& clock);
    LoadCommands(const LoadCommands&) = delete;
    LoadCommands& operator=(const LoadCommands&) = delete;
    ~LoadCommands() override;

    void submit(const LoadRequest& request, const Client& client) override;
    [[nodiscard]] std::optional<Outcome> refusal_of(const LoadRequest& request) override {
        return marker_.refusal_of(request);
    }
    void refuse(const LoadRequest& request, Outcome refusal, const Client& client) override;

    /// Call it about each second, after the watch's. It sees to the ends that a renewed journal lacks.
    void tick();
    /// Refuses all further requests, and waits until the others have their replies, or until the deadline.
    void stop(Instant deadline);

private:
    struct Answered {
        LoadRequest request;
        Outcome outcome;
    };

    /// The outcome of a command whose id has come before.
    [[nodiscard]] std::optional<Outcome> earlier_outcome(const LoadRequest& request);
    void mark(const LoadRequest& request, const Client& client);
    /// False if too many wait.
    [[nodiscard]] bool queue(std::function<void()> job);
    void work();

    // On its own thread.
    void conclude(const LoadRequest& request, LoadMarker::Marked marked, const Client& client);
    void record_lost_ends(int renewals);
    void amend_the_record(const LoadRequest& request, const Client& client);
    [[nodiscard]] LoadMarker::Marked add_load(const LoadRequest& request, journal::Reader& reader);
    [[nodiscard]] LoadMarker::Marked add_note(const LoadRequest& request, journal::Reader& reader);
    [[nodiscard]] journal::Database open_journal() const;

    LoadMarker& marker_;
    const Latest<const Plant>& plant_;
    Recorder& recorder_;
    const Clock& clock_;
    std::mutex mutex_;
    /// The first is being worked on.
    std::deque<std::function<void()>> jobs_;
    std::deque<Answered> answered_;
    std::atomic<bool> is_stopping_ = false;
    /// The journal's, as last seen to.
    std::atomic<int> renewals_ = 0;
    Wakeup wakeup_;
    std::jthread thread_;
};

} // namespace fg::furnaces
