#pragma once

#include "furnaces/alarm_checks.hpp"
#include "furnaces/alarm_note.hpp"
#include "model/recorder.hpp"

namespace fg::furnaces {

/// Keeps the list of the alarms that stand, and records each coming and going. The journal has the list with those
/// events, so the two agree across a kill. For one thread at a time.
class AlarmWatch {
public:
    AlarmWatch(FurnaceBoard& board, Recorder& recorder, const Clock& clock)
        : board_(board), recorder_(recorder), clock_(clock), made_at_(clock.now()) {}

    /// This comes first, and again after each reload. The plant must last until the next call has returned.
    void follow(const Plant& plant, const NewNames& new_names);
    void review(DeviceId device, const Snapshot& snapshot);
    /// For a journal that may lack their coming.
    void repeat_standing();

private:
    /// What outlasts a reload.
    struct State {
        std::optional<Alarm> standing{};
        /// For how long good values have been past its limit, while it waits for its delay.
        Duration overdue{};
        /// Empty unless the last judgement found them so.
        std::optional<Instant> overdue_at{};
        /// Of the reading that was last counted.
        WallTime read_at{};
        /// The check's, as it was last judged.
        std::string limits{};
        /// Of the judgement that last raised it.
        std::string title{};
        /// Whether this run has told of it.
        bool has_told = false;
        /// When it could last be told whether it stands.
        std::optional<WallTime> seen_at{};
        bool is_unwatched = true;
        /// Of an instrument's own point, as last seen.
        Value value{};
        std::string text{};
        /// Of an alarm that stood at the start, until it is known whether the last run has told of it.
        std::optional<Event> untold{};
    };

    struct Watched {
        AlarmCheck check;
        State state{};
        NoteEntry note_entry{};
    };

    void recall();
    /// Gives each state to the one alarm that it has become, or else records that it is gone.
    void take_over(std::vector<Watched> earlier);
    void tell_of_its_removal(Watched& old, const std::string& reason);
    void hand_over(Watched& old, Watched& next);
    void apply(Watched& watched, const Judgement& judgement, const Snapshot& snapshot);
    void let_stand(Watched& watched, const Judgement& judgement) const;
    [[nodiscard]] bool has_outlasted_its_delay(Watched& watched, const Judgement& judgement) const;
    [[nodiscard]] Event event_of(const Watched& watched, const Alarm& alarm, bool is_active) const;
    /// As if it came now.
    [[nodiscard]] Event event_of_its_standing(const Watched& watched) const;
    static void add_values(Event& event, const Watched& watched, const Snapshot& snapshot);
    void tell(const AlarmCheck& check, State& state, Event event);
    void tell_untold(Watched& watched);
    void publish();

    FurnaceBoard& board_;
    Recorder& recorder_;
    const Clock& clock_;
    const Instant made_at_;
    /// By device id.
    std::vector<std::vector<Watched>> devices_;
    std::shared_ptr<const std::vector<AlarmName>> possible_;
    /// Those of the last `follow`.
    NewNames new_names_;
    bool has_recalled_ = false;
    /// By owner, as far as the events have told.
    std::map<std::string, int> counts_;
    /// Both since the last `publish`.
    std::vector<Event> events_;
    bool has_changed_ = false;
};

} // namespace fg::furnaces
