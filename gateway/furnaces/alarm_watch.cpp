#include "furnaces/alarm_watch.hpp"

#include <ranges>

namespace fg::furnaces {
namespace {

/// A journal that cannot be read for so long is not waited for.
constexpr Duration longest_wait_to_tell = 30s;

/// How surely a new check is an old one. The later ones are the surer.
enum class Kinship : std::uint8_t { none, renamed_with_another_level, renamed, same };

std::string present_name(const std::string& device, const NewNames& new_names) {
    const auto renamed = new_names.find(device);
    return renamed == new_names.end() ? device : renamed->second;
}

Kinship kinship_of(const AlarmCheck& next, const AlarmCheck& old) {
    // One of the user's own is DEVICE/POINT, and the two are known to have the same device.
    const auto without_its_device = [](const std::string& point) {
        return point.substr(point.find('/') == std::string::npos ? 0 : point.find('/'));
    };
    if (without_its_device(next.point) != without_its_device(old.point)) {
        return Kinship::none;
    }
    if (next.which.name == old.which.name) {
        return Kinship::same;
    }
    if (next.limits != old.limits || next.delay != old.delay) {
        return Kinship::none;
    }
    return next.which.level == old.which.level ? Kinship::renamed : Kinship::renamed_with_another_level;
}

std::string label_of(const AlarmCheck& check, const std::string& title, const std::string& reason) {
    if (!check.label.empty()) {
        return check.label;
    }
    return reason.empty() ? title : title + ": " + reason;
}

} // namespace

void AlarmWatch::follow(const Plant& plant, const NewNames& new_names) {
    new_names_ = new_names;
    std::vector<Watched> earlier;
    std::ranges::move(devices_ | std::views::join, std::back_inserter(earlier));
    devices_.clear();
    auto possible = std::make_shared<std::vector<AlarmName>>();
    for (const DeviceSettings* device : plant.settings.devices()) {
        std::vector<Watched>& its_alarms = devices_.emplace_back();
        for (AlarmCheck& check : alarm_checks_of(*device, plant)) {
            possible->push_back(check.which);
            its_alarms.push_back({std::move(check)});
        }
    }
    possible_ = std::move(possible);
    take_over(std::move(earlier));
    recall();
    publish();
}

void AlarmWatch::take_over(std::vector<Watched> earlier) {
    std::multimap<std::string, Watched*> unclaimed;
    for (Watched& watched : devices_ | std::views::join) {
        unclaimed.emplace(watched.check.which.device, &watched);
    }
    std::vector<Watched*> heirs(earlier.size());
    for (const Kinship kinship : {Kinship::same, Kinship::renamed, Kinship::renamed_with_another_level}) {
        for (std::size_t i = 0; i < earlier.size(); ++i) {
            const AlarmCheck& old = earlier[i].check;
            const auto is_its_heir = [&](const auto& each) {
                return kinship_of(each.second->check, old) == kinship;
            };
            const auto [first, last] = unclaimed.equal_range(present_name(old.which.device, new_names_));
            if (const auto heir = heirs[i] ? last : std::find_if(first, last, is_its_heir); heir != last) {
                heirs[i] = heir->second;
                unclaimed.erase(heir);
            }
        }
    }
    for (std::size_t i = 0; i < earlier.size(); ++i) {
        if (heirs[i]) {
            hand_over(earlier[i], *heirs[i]);
        } else if (earlier[i].state.standing) {
            tell_of_its_removal(earlier[i], "it is no longer in the configuration");
        }
    }
    has_changed_ = true;
}

void AlarmWatch::tell_of_its_removal(Watched& old, const std::string& reason) {
    tell_untold(old);
    Event end = event_of(old, old.state.standing.value(), false);
    end.new_value = {};
    end.reason = reason;
    tell(old.check, old.state, std::move(end));
}

void AlarmWatch::hand_over(Watched& old, Watched& next) {
    State& state = next.state;
    const bool is_told_already =
        state.has_told && old.check.owner == next.check.owner && old.check.which.name == next.check.which.name;
    const bool is_filed_anew =
        old.state.standing && old.state.standing->which != next.check.which && !is_told_already;
    if (is_filed_anew) {
        tell_of_its_removal(old, "it goes on with another name, level or furnace");
    }
    if (state.standing || state.has_told) {
        // This run has seen it before the last one could be recalled.
        if (state.untold && !is_filed_anew) {
            state.standing.value().since = old.state.standing.value().since;
            state.untold.reset();
        } else if (!is_filed_anew) {
            --counts_[old.check.owner];
        }
        return;
    }
    state = std::move(old.state);
    if (state.standing) {
        state.standing->which = next.check.which;
        state.standing->label = label_of(next.check, state.title, state.standing->reason);
    }
    if (is_filed_anew) {
        tell(next.check, state, event_of_its_standing(next));
    }
}

Event AlarmWatch::event_of_its_standing(const Watched& watched) const {
    Event event = event_of(watched, watched.state.standing.value(), true);
    event.time = clock_.wall();
    event.old_value = {};
    event.new_value = watched.check.own_point ? watched.state.value : Value(true);
    return event;
}

void AlarmWatch::repeat_standing() {
    counts_.clear();
    for (Watched& watched : devices_ | std::views::join) {
        if (watched.state.standing && !watched.state.untold) {
            Event event = event_of_its_standing(watched);
            event.details.emplace_back("repeated", true);
            event.details.emplace_back("came", iso_time(watched.state.standing->since));
            tell(watched.check, watched.state, std::move(event));
        }
    }
    publish();
}

void AlarmWatch::recall() {
    const auto note = has_recalled_ ? std::nullopt : recorder_.note(alarms_note);
    if (!note) {
        return;
    }
    has_recalled_ = true;
    std::vector<Watched> earlier;
    for (const NotedAlarm& noted : alarms_in_note(*note)) {
        earlier.push_back({{.which = noted.alarm.which,
                            .owner = noted.owner,
                            .point = noted.point,
                            .delay = noted.delay,
                            .limits = noted.limits},
                           {.standing = noted.alarm,
                            .limits = noted.limits,
                            .title = noted.title,
                            .value = noted.value,
                            .text = noted.text}});
        ++counts_[noted.owner];
    }
    take_over(std::move(earlier));
    for (std::vector<Watched>& alarms : devices_) {
        const WallTime seen_at =
            recorder_.recall(alarms.front().check.which.device).value_or(Recollection{}).seen_at;
        for (Watched& watched : alarms) {
            if (watched.state.is_unwatched && !watched.state.seen_at && seen_at != WallTime()) {
                watched.state.seen_at = seen_at;
            }
        }
    }
}

void AlarmWatch::review(DeviceId device, const Snapshot& snapshot) {
    recall();
    for (Watched& watched : devices_.at(device)) {
        apply(watched, watched.check.judge(snapshot, watched.state.standing.has_value()), snapshot);
    }
    publish();
}

bool AlarmWatch::has_outlasted_its_delay(Watched& watched, const Judgement& judgement) const {
    State& state = watched.state;
    // Values that cannot be trusted only halt the count. Else a poor line could keep an alarm away for good.
    if (judgement.kind == Judgement::Kind::clear || state.limits != watched.check.limits) {
        state.overdue = 0s;
        state.overdue_at.reset();
    }
    if (judgement.kind != Judgement::Kind::raised) {
        state.overdue_at.reset();
        return false;
    }
    // One reading says nothing of the time after it.
    if (!state.overdue_at || judgement.read_at != state.read_at) {
        const Instant now = clock_.now();
        state.overdue += now - state.overdue_at.value_or(now);
        state.overdue_at = now;
        state.read_at = judgement.read_at;
    }
    return state.overdue >= watched.check.delay;
}

void AlarmWatch::let_stand(Watched& watched, const Judgement& judgement) const {
    const AlarmCheck& check = watched.check;
    State& state = watched.state;
    const bool keeps_its_reason = state.standing && !check.limits.empty() && state.limits == check.limits;
    const std::string reason = keeps_its_reason ? state.standing->reason : judgement.reason;
    const WallTime since = state.standing ? state.standing->since : clock_.wall();
    state.title = judgement.title;
    state.standing = {check.which, label_of(check, judgement.title, reason), reason, since};
}

void AlarmWatch::apply(Watched& watched, const Judgement& judgement, const Snapshot& snapshot) {
    const AlarmCheck& check = watched.check;
    State& state = watched.state;
    const bool is_due = has_outlasted_its_delay(watched, judgement);
    if (judgement.kind == Judgement::Kind::cannot_tell) {
        state.is_unwatched = state.is_unwatched || !snapshot.is_live;
        if (state.standing && state.standing->is_current) {
            state.standing->is_current = false;
            has_changed_ = true;
        }
        return;
    }
    const std::optional<Alarm> before = state.standing;
    if (judgement.kind == Judgement::Kind::clear) {
        state.standing.reset();
    } else if (before || is_due) {
        let_stand(watched, judgement);
    }
    state.limits = check.limits;
    has_changed_ = has_changed_ || before != state.standing;
    if (state.untold && (has_recalled_ || !state.standing || clock_.now() >= made_at_ + longest_wait_to_tell)) {
        tell_untold(watched);
    }
    if (before.has_value() != state.standing.has_value()) {
        Event event = event_of(watched, before ? *before : *state.standing, !before);
        add_values(event, watched, snapshot);
        if (has_recalled_ || !state.is_unwatched) {
            tell(check, state, std::move(event));
        } else {
            state.untold = std::move(event);
        }
    }
    if (check.own_point) {
        const Reading& reading = snapshot.readings[*check.own_point];
        state.value = reading.value(snapshot.profile->points[*check.own_point]);
        state.text = reading.text;
    }
    if (!state.untold) {
        state.seen_at = clock_.wall();
        state.is_unwatched = false;
    }
}

void AlarmWatch::add_values(Event& event, const Watched& watched, const Snapshot& snapshot) {
    const AlarmCheck& check = watched.check;
    const State& state = watched.state;
    if (!check.own_point) {
        return;
    }
    const Point& point = snapshot.profile->points[*check.own_point];
    const Reading& reading = snapshot.readings[*check.own_point];
    // An earlier run noted only the alarms that stood.
    const bool was_off = std::holds_alternative<std::monostate>(state.value);
    const Value off = point.is_bit() ? Value(false) : Value(point.number(0, reading.decimals.value_or(0)));
    event.old_value = was_off ? off : state.value;
    event.new_value = reading.value(point);
    event.unit = reading.unit;
    if (!point.choices.empty()) {
        event.details.emplace_back("old_text", was_off ? std::string(point.choice(0)) : state.text);
        event.details.emplace_back("new_text", std::string(reading.text));
    }
}

void AlarmWatch::tell_untold(Watched& watched) {
    State& state = watched.state;
    if (state.untold) {
        tell(watched.check, state, *std::exchange(state.untold, std::nullopt));
        state.is_unwatched = false;
    }
}

void AlarmWatch::tell(const AlarmCheck& check, State& state, Event event) {
    const bool is_active = std::ranges::count(event.details, NamedValues::value_type("active", true)) > 0;
    counts_[check.owner] += is_active ? 1 : -1;
    event.details.emplace_back("standing", static_cast<double>(counts_[check.owner]));
    if (state.is_unwatched) {
        event.details.emplace_back("observed", false);
    }
    if (state.is_unwatched && state.seen_at) {
        event.details.emplace_back("since", iso_time(*state.seen_at));
    }
    events_.push_back(std::move(event));
    state.has_told = true;
    has_changed_ = true;
}

Event AlarmWatch::event_of(const Watched& watched, const Alarm& alarm, bool is_active) const {
    Event event{watched.check.owner, EventType::alarm, is_active ? alarm.since : clock_.wall(),
                watched.check.point, !is_active,       is_active};
    event.reason = alarm.reason;
    event.details = {{"name", alarm.which.name},
                     {"label", alarm.label},
                     {"level", std::string(to_string(alarm.which.level))},
                     {"active", is_active}};
    if (!alarm.which.furnace.empty()) {
        event.details.emplace_back("furnace", alarm.which.furnace);
    }
    return event;
}

void AlarmWatch::publish() {
    if (!has_changed_) {
        return;
    }
    has_changed_ = false;
    auto list = std::make_shared<AlarmList>(AlarmList{{}, possible_});
    std::string note = "[";
    for (auto& [check, state, note_entry] : devices_ | std::views::join) {
        if (state.standing) {
            note += list->standing.empty() ? "" : ",";
            note += note_entry.json_for({*state.standing, check.owner, check.point, check.delay, state.limits,
                                         state.title, state.value, state.text});
            list->standing.push_back(*state.standing);
        }
    }
    note += "]";
    std::ranges::stable_sort(list->standing, {}, [](const Alarm& alarm) {
        return std::pair(alarm.which.level != NoticeLevel::alarm, alarm.since);
    });
    board_.alarms.set(std::move(list));
    if (has_recalled_ && events_.empty()) {
        recorder_.set_note(alarms_note, std::move(note));
    } else if (has_recalled_) {
        recorder_.record_with_note(std::move(events_), alarms_note, std::move(note));
    } else {
        // A note would replace the one that is yet to be read.
        std::ranges::for_each(events_, [&](const Event& event) { recorder_.record(event); });
    }
    events_.clear();
}

} // namespace fg::furnaces
