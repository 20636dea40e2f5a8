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

    /// What becomes of the load of a furnace that is not in the configuration.
    enum class GoneFurnace : std::uint8_t { ends_its_load, is_left_alone };
    /// This comes first, and again after each reload.
    void follow(std::vector<FurnaceSettings> furnaces, GoneFurnace gone = GoneFurnace::ends_its_load);
    /// The furnace's input bit has been read, or with no value, cannot be.
    void follow_input(const std::string& name, const std::string& point, std::optional<bool> is_on);
    /// Call it about each second.
    void tick();
    /// For a journal that may lack their starts.
    void repeat_running();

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
        /// Which point that is, and its value as last read.
        std::string input_point{};
        std::optional<bool> input{};
        std::optional<WallTime> input_seen_at{};
        bool is_input_watched = false;
        /// In this run. That outdates what the last one has left.
        bool is_marked = false;
        /// An end that came before it was known whether a load runs.
        std::optional<std::pair<WallTime, Actor>> early_end{};

        void use_input(const std::string& point);
    };

    // These need the lock.
    void recall();
    [[nodiscard]] bool waits_for_the_journal() const;
    [[nodiscard]] const FurnaceSettings* settings_of(const std::string& furnace) const;
    [[nodiscard]] std::optional<Outcome> refusal(const LoadRequest& request);
    void apply_settings();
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
    GoneFurnace gone_ = GoneFurnace::ends_its_load;
    bool has_recalled_ = false;
};

} // namespace fg::furnaces
