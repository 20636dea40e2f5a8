#pragma once

#include "model/alarm.hpp"
#include "model/value.hpp"

/// The journal's note of the alarms that stand, from which the next run takes them up.
namespace fg::furnaces {

inline constexpr const char* alarms_note = "alarms";

struct NotedAlarm {
    Alarm alarm;
    /// These four are its check's.
    std::string owner;
    std::string point;
    Duration delay;
    std::string limits;
    /// Its label, unless the user gives one, starts with this.
    std::string title;
    /// Of an instrument's own point.
    Value value;
    std::string text;

    friend bool operator==(const NotedAlarm&, const NotedAlarm&) = default;
};

/// It keeps its JSON while the alarm stays the same. When a line fails, hundreds come one after the other.
class NoteEntry {
public:
    [[nodiscard]] const std::string& json_for(NotedAlarm noted);

private:
    /// Null until it is needed, for most alarms never come.
    std::unique_ptr<const std::pair<NotedAlarm, std::string>> last_;
};

/// The note is a JSON list of entries. What cannot be made out is passed over.
[[nodiscard]] std::vector<NotedAlarm> alarms_in_note(const std::string& note);

} // namespace fg::furnaces
