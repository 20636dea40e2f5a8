#include "polling/change_log.hpp"

#include <fmt/core.h>

namespace fg {
namespace {

/// Longer than a device server or a slow instrument may hold a write back.
constexpr Duration time_to_settle = 5s;
/// A value that never comes to rest, as an output on its ramp, is taken as it stands after this.
constexpr Duration longest_drift = 2min;

EventType event_type(Change change) {
    if (change == Change::keypad_edit) {
        return EventType::keypad_edit;
    }
    return change == Change::alarm ? EventType::alarm : EventType::mode;
}

/// A new scale changes how a value reads, and is reported as the edit that it is itself.
bool has_changed(const Reading& before, const Reading& now) {
    return before.quality != Quality::bad && before.has_scale_of(now) && !before.has_value_of(now);
}

bool holds_what_was_asked(const Event& write, const Point& point, const Reading& reading) {
    if (reading.quality == Quality::bad || reading.unit != write.unit) {
        return false;
    }
    const auto asked = reading_for(point, write.asked, reading.decimals.value_or(0));
    return asked && asked->raw == reading.raw;
}

} // namespace

ChangeLog::ChangeLog(const DeviceSettings& device, Recorder& recorder, const Clock& clock)
    : device_(device), recorder_(recorder), clock_(clock), seen_(device.profile->points.size()) {}

std::uint64_t ChangeLog::review(const std::vector<Reading>& readings, bool is_starting) {
    recall_earlier_run();
    std::uint64_t settings_changed = 0;
    bool has_events = false;
    for (PointId id = 0; id < readings.size(); ++id) {
        const Point& point = device_.profile->points[id];
        const Reading& now = readings[id];
        if (!point.is_watched() || now.quality == Quality::bad) {
            continue;
        }
        if (first_seen_) {
            first_seen_->try_emplace(id, now);
        }
        // A setting that was kept through an absence has yet to be read again.
        const bool is_kept = now.time == seen_[id].time && now.same_as(seen_[id]);
        const auto absence = is_kept ? decltype(unwatched_since_)::node_type() : unwatched_since_.extract(id);
        if (has_changed(seen_[id], now)) {
            has_events = true;
            settings_changed += point.change == Change::keypad_edit ? 1 : 0;
            record_change(id, seen_[id], now, absence ? std::optional(absence.mapped()) : std::nullopt);
        }
        has_unsaved_ = has_unsaved_ || !now.same_as(seen_[id]) || !now.has_scale_of(seen_[id]);
        seen_[id] = now;
    }
    const bool has_settled_a_write = settle_unknown_writes(readings);
    seen_at_ = clock_.wall();
    // In a start, each turn brings first readings, and one save at its end does for them all.
    if (has_events || has_settled_a_write || (has_unsaved_ && !is_starting)) {
        remember();
    }
    if (!first_seen_ && !is_starting) {
        recorder_.set_seen_at(device_.name, seen_at_);
    }
    return settings_changed;
}

bool ChangeLog::settle_unknown_writes(const std::vector<Reading>& readings) {
    bool has_settled_one = false;
    for (const PointId id : points_in_doubt()) {
        const Point& point = device_.profile->points[id];
        if (UnknownWrite& unknown = unknown_writes_.at(id); is_settled(unknown, point, readings[id])) {
            record_truth(unknown.write, point, readings[id]);
            unknown_writes_.erase(id);
            has_settled_one = true;
        }
    }
    return has_settled_one;
}

void ChangeLog::note_absence() {
    for (PointId id = 0; id < seen_.size(); ++id) {
        if (seen_[id].quality != Quality::bad) {
            unwatched_since_.try_emplace(id, seen_at_);
        }
    }
}

void ChangeLog::remember() {
    // Before that, it would replace what it has yet to compare with.
    if (first_seen_) {
        return;
    }
    std::vector<Event> writes;
    writes.reserve(unknown_writes_.size());
    for (const auto& [id, unknown] : unknown_writes_) {
        writes.push_back(unknown.write);
    }
    recorder_.remember(device_, seen_, writes);
    has_unsaved_ = false;
}

void ChangeLog::recall_earlier_run() {
    const auto earlier = first_seen_ ? recorder_.recall(device_.name) : std::nullopt;
    if (!earlier) {
        return;
    }
    const Profile& profile = *device_.profile;
    std::set<PointId> explained;
    for (const Event& write : earlier->unknown_writes) {
        const auto id = profile.find(write.point);
        if (id && first_seen_->contains(*id)) {
            record_truth(write, profile.points[*id], first_seen_->at(*id));
            explained.insert(*id);
        } else if (id && profile.points[*id].has_value()) {
            unknown_writes_.try_emplace(*id, UnknownWrite{write, clock_.now()});
        }
    }
    for (const SeenValue& seen : earlier->values) {
        const auto id = profile.find(seen.point);
        const auto before = id ? reading_of(profile.points[*id], seen) : std::nullopt;
        if (before && !first_seen_->contains(*id)) {
            seen_[*id] = *before;
            unwatched_since_[*id] = earlier->seen_at;
        } else if (before && !explained.contains(*id) && has_changed(*before, first_seen_->at(*id))) {
            record_change(*id, *before, first_seen_->at(*id), earlier->seen_at);
        }
    }
    const bool has_seen_any = !first_seen_->empty();
    first_seen_.reset();
    if (has_seen_any) {
        remember();
    }
}

std::optional<Reading> ChangeLog::reading_of(const Point& point, const SeenValue& seen) {
    // The profile may have changed since.
    auto reading = point.is_watched() ? reading_for(point, seen.value, seen.decimals) : std::nullopt;
    if (reading) {
        reading->unit = *units_.insert(seen.unit).first;
    }
    return reading;
}

void ChangeLog::record_change(PointId id, const Reading& before, const Reading& now,
                              std::optional<WallTime> since) {
    const Point& point = device_.profile->points[id];
    const bool is_setting = point.change == Change::keypad_edit;
    if (is_setting && (being_written_.contains(id) || unknown_writes_.contains(id))) {
        return;
    }
    // The list of alarms records their comings and goings.
    if (device_.profile->lists_alarm(id) && (before.raw == 0U || now.raw == 0U)) {
        return;
    }
    Event event{device_.name, event_type(point.change), clock_.wall(),
                point.name,   before.value(point),      now.value(point)};
    event.unit = now.unit;
    event.source = is_setting ? "keypad" : "";
    if (!point.choices.empty()) {
        event.details = {{"old_text", std::string(before.text)}, {"new_text", std::string(now.text)}};
    }
    if (since) {
        event.reason = "it changed while nobody watched, after " + iso_time(*since);
        event.details.emplace_back("observed", false);
        event.details.emplace_back("since", iso_time(*since));
    }
    recorder_.record(std::move(event));
}

void ChangeLog::begin_write(PointId point, const Reading& before) {
    recall_earlier_run();
    // This write would wipe out what an earlier one has left.
    if (const auto earlier = unknown_writes_.extract(point)) {
        record_truth(earlier.mapped().write, device_.profile->points[point], before);
        remember();
    }
    being_written_.insert(point);
}

void ChangeLog::note_written(PointId point, const Reading& reading) {
    if (device_.profile->points[point].change == Change::keypad_edit && reading.quality != Quality::bad &&
        !reading.same_as(seen_[point])) {
        seen_[point] = reading;
        remember();
    }
}

void ChangeLog::note_unknown(PointId point, Event write) {
    unknown_writes_.insert_or_assign(point, UnknownWrite{std::move(write), clock_.now() + time_to_settle});
    remember();
}

std::vector<PointId> ChangeLog::points_in_doubt() const {
    std::vector<PointId> points;
    points.reserve(unknown_writes_.size());
    for (const auto& [id, unknown] : unknown_writes_) {
        points.push_back(id);
    }
    return points;
}

bool ChangeLog::is_settled(UnknownWrite& unknown, const Point& point, const Reading& reading) const {
    if (!reading.current || reading.time == unknown.read_at) {
        return false;
    }
    const bool is_at_rest = reading.raw == unknown.last_raw;
    unknown.read_at = reading.time;
    unknown.last_raw = reading.raw;
    return holds_what_was_asked(unknown.write, point, reading) ||
           clock_.now() >= unknown.settled_at + (is_at_rest ? 0s : longest_drift);
}

void ChangeLog::record_truth(const Event& write, const Point& point, const Reading& reading) {
    Event event = write;
    event.device = device_.name;
    event.time = clock_.wall();
    event.new_value = reading.value(point);
    event.result = holds_what_was_asked(write, point, reading) ? Result::ok : Result::mismatch;
    // What a key was set to is never recorded, so there is nothing to compare with.
    if (point.access == Access::key) {
        event.result = Result::unknown;
    }
    event.reason = fmt::format(
        "learned later, of the write of {} whose outcome was unknown: the instrument holds {}",
        iso_time(write.time),
        reading.quality == Quality::bad ? "no value" : with_unit(value_text(point, reading), reading.unit));
    event.unit = reading.unit;
    event.details = {{"follows", iso_time(write.time)}};
    event.countable = false;
    recorder_.record(std::move(event));
}

} // namespace fg
