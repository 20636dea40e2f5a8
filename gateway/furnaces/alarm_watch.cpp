#include "furnaces/alarm_watch.hpp"

#include "model/json.hpp"

#include <ranges>

namespace fg::furnaces {
namespace {

constexpr const char* alarms_note = "alarms";

bool is_same_alarm(const AlarmCheck& one, const AlarmCheck& other) {
    const auto identity = [](const AlarmCheck& check) {
        return std::tie(check.which.name, check.which.level, check.which.device, check.owner, check.point);
    };
    return identity(one) == identity(other);
}

std::string label_of(const AlarmCheck& check, const Judgement& judgement) {
    if (!check.label.empty()) {
        return check.label;
    }
    return judgement.reason.empty() ? judgement.title : judgement.title + ": " + judgement.reason;
}

} // namespace

void AlarmWatch::follow(const Plant& plant) {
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
    std::multimap<std::string, Watched*> by_device;
    for (Watched& watched : devices_ | std::views::join) {
        by_device.emplace(watched.check.which.device, &watched);
    }
    for (Watched& old : earlier) {
        const auto [first, last] = by_device.equal_range(old.check.which.device);
        const auto same = std::find_if(
            first, last, [&](const auto& each) { return is_same_alarm(each.second->check, old.check); });
        if (same == last && old.state.standing) {
            --counts_[old.check.owner];
            Event end = event_of(old, *old.state.standing, false);
            end.new_value = {};
            end.reason = "it is no longer in the configuration";
            events_.push_back(std::move(end));
        } else if (same != last && same->second->state.standing) {
            // It has been raised in this run before the last one could be recalled.
            counts_[old.check.owner] -= old.state.standing ? 1 : 0;
        } else if (same != last) {
            State& state = same->second->state = std::move(old.state);
            if (state.standing) {
                state.standing->which = same->second->check.which;
            }
        }
    }
    has_changed_ = true;
}

void AlarmWatch::recall() {
    const auto note = has_recalled_ ? std::nullopt : recorder_.note(alarms_note);
    if (!note) {
        return;
    }
    has_recalled_ = true;
    std::vector<Watched> earlier;
    for (const Json& entry : Json::parse(*note, nullptr, false)) {
        const auto text = [&](const char* key) { return text_in(entry, key); };
        if (const auto since = parse_iso_time(text("since"))) {
            const AlarmName which{text("name"), from_name<NoticeLevel>(text("level")).value_or(NoticeLevel::alarm),
                                  text("device"), text("furnace")};
            earlier.push_back({{which, text("owner"), text("point")},
                               {.standing = Alarm{which, text("label"), text("reason"), *since, false},
                                .value = value_of(entry.value("value", Json())),
                                .text = text("text")}});
            ++counts_[text("owner")];
        }
    }
    take_over(std::move(earlier));
    for (std::vector<Watched>& alarms : devices_) {
        const WallTime seen_at =
            recorder_.recall(alarms.front().check.which.device).value_or(Recollection{}).seen_at;
        for (Watched& watched : alarms) {
            if (!watched.state.seen_at && seen_at != WallTime()) {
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

bool AlarmWatch::has_outlasted_its_delay(Watched& watched, Judgement::Kind kind) const {
    State& state = watched.state;
    if (kind != Judgement::Kind::raised) {
        // Values that cannot be trusted only halt the count. Else a poor line could keep an alarm away for good.
        state.overdue = kind == Judgement::Kind::clear ? 0s : state.overdue;
        state.overdue_at.reset();
        return false;
    }
    const Instant now = clock_.now();
    state.overdue += now - state.overdue_at.value_or(now);
    state.overdue_at = now;
    return state.overdue >= watched.check.delay;
}

void AlarmWatch::apply(Watched& watched, const Judgement& judgement, const Snapshot& snapshot) {
    const AlarmCheck& check = watched.check;
    State& state = watched.state;
    const bool is_due = has_outlasted_its_delay(watched, judgement.kind);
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
    } else if (before && check.keeps_its_reason) {
        state.standing->label = check.label.empty() ? before->label : check.label;
        state.standing->is_current = true;
    } else if (before || is_due) {
        state.standing = {check.which, label_of(check, judgement), judgement.reason,
                          before ? before->since : clock_.wall()};
    }
    has_changed_ = has_changed_ || before != state.standing;
    const Point* point = check.own_point ? &snapshot.profile->points[*check.own_point] : nullptr;
    const Reading* reading = check.own_point ? &snapshot.readings[*check.own_point] : nullptr;
    if (before.has_value() != state.standing.has_value()) {
        counts_[check.owner] += before ? -1 : 1;
        events_.push_back(event_of(watched, before ? *before : *state.standing, !before));
        if (point) {
            add_values(events_.back(), state, *point, *reading);
        }
    }
    if (point) {
        state.value = reading->value(*point);
        state.text = reading->text;
    }
    state.seen_at = clock_.wall();
    state.is_unwatched = false;
}

void AlarmWatch::add_values(Event& event, const State& state, const Point& point, const Reading& reading) {
    // An earlier run noted only the alarms that stood.
    const bool was_off = state.seen_at && std::holds_alternative<std::monostate>(state.value);
    const Value off = point.is_bit() ? Value(false) : Value(point.number(0, reading.decimals.value_or(0)));
    event.old_value = was_off ? off : state.value;
    event.new_value = reading.value(point);
    event.unit = reading.unit;
    if (!point.choices.empty()) {
        event.details.emplace_back("old_text", was_off ? std::string(point.choice(0)) : state.text);
        event.details.emplace_back("new_text", std::string(reading.text));
    }
}

Event AlarmWatch::event_of(const Watched& watched, const Alarm& alarm, bool is_active) const {
    const State& state = watched.state;
    Event event{watched.check.owner, EventType::alarm, is_active ? alarm.since : clock_.wall(),
                watched.check.point, !is_active,       is_active};
    event.reason = alarm.reason;
    event.details = {{"name", alarm.which.name},
                     {"label", alarm.label},
                     {"level", std::string(to_string(alarm.which.level))},
                     {"active", is_active},
                     {"standing", static_cast<double>(counts_.at(watched.check.owner))}};
    if (!alarm.which.furnace.empty()) {
        event.details.emplace_back("furnace", alarm.which.furnace);
    }
    if (state.is_unwatched) {
        event.details.emplace_back("observed", false);
    }
    if (state.is_unwatched && state.seen_at) {
        event.details.emplace_back("since", iso_time(*state.seen_at));
    }
    return event;
}

void AlarmWatch::publish() {
    if (!has_changed_) {
        return;
    }
    has_changed_ = false;
    auto list = std::make_shared<AlarmList>(AlarmList{{}, possible_});
    Json note = Json::array();
    for (const auto& [check, state] : devices_ | std::views::join) {
        if (state.standing) {
            list->standing.push_back(*state.standing);
            note.push_back(json_of(*state.standing));
            note.back().update(Json{{"owner", check.owner},
                                    {"point", check.point},
                                    {"value", json_of(state.value)},
                                    {"text", state.text}});
        }
    }
    std::ranges::stable_sort(list->standing, {}, [](const Alarm& alarm) {
        return std::pair(alarm.which.level != NoticeLevel::alarm, alarm.since);
    });
    board_.alarms.set(std::move(list));
    if (has_recalled_ && events_.empty()) {
        recorder_.set_note(alarms_note, dump(note));
    } else if (has_recalled_) {
        recorder_.record_with_note(std::move(events_), alarms_note, dump(note));
    } else {
        // A note would replace the one that is yet to be read.
        std::ranges::for_each(events_, [&](const Event& event) { recorder_.record(event); });
    }
    events_.clear();
}

} // namespace fg::furnaces
