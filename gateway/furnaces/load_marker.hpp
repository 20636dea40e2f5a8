#pragma once

#include "model/recorder.hpp"
#include "status/plant.hpp"

namespace fg::furnaces {

/// Starts and ends loads. The journal has those that run with their events, so they outlast a kill. It never waits,
/// and is for any thread.
class LoadMarker {
public:
    LoadMarker(FurnaceBoard& board, Recorder& recorder, const Clock& clock)
        : board_(board), recorder_(recorder), clock_(clock), made_at_(clock.now()) {}

    /// This comes first, and again after each reload.
    void follow(std::vector<FurnaceSettings> furnaces);
    /// The furnace's input bit has been read, or with no value, cannot be.
    void follow_input(const std::string& furnace, const std::string& point, std::optional<bool> is_on);
    /// Call it about each second.
    void tick();

    /// Of a request of any kind, as far as that can be told without the journal's records.
    [[nodiscard]] std::optional<Outcome> refusal_of(const LoadRequest& request);
    struct Marked {
        Outcome outcome;
        /// Null if nothing has changed.
        Receipt receipt{};
    };
    /// A start or an end.
    [[nodiscard]] Marked mark(const LoadRequest& request);
    /// The load that the request would start or add.
    [[nodiscard]] Load load_for(const LoadRequest& request);

private:
    struct Furnace {
        std::optional<Load> load{};
        /// As last read.
        std::optional<bool> input{};
        std::optional<WallTime> input_seen_at{};
        bool is_input_watched = false;
    };

    // These need the lock.
    void recall();
    [[nodiscard]] const FurnaceSettings* settings_of(const std::string& furnace) const;
    [[nodiscard]] std::optional<Outcome> refusal(const LoadRequest& request);
    void end_loads_of_gone_furnaces();
    [[nodiscard]] static Event end_load(Furnace& furnace, WallTime time, Actor actor);
    Receipt save(std::vector<Event> events);
    [[nodiscard]] WallTime now() const { return std::chrono::floor<std::chrono::milliseconds>(clock_.wall()); }

    FurnaceBoard& board_;
    Recorder& recorder_;
    const Clock& clock_;
    const Instant made_at_;
    std::mutex mutex_;
    std::vector<FurnaceSettings> settings_;
    std::map<std::string, Furnace> furnaces_;
    bool has_recalled_ = false;
};

} // namespace fg::furnaces
