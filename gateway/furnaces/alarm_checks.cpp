#include "furnaces/alarm_checks.hpp"

#include "instruments/driver.hpp"
#include "model/main_values.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::furnaces {
namespace {

using enum Judgement::Kind;

std::string shown_with_unit(const Snapshot& snapshot, PointId id) {
    const Reading& reading = snapshot.readings[id];
    return with_unit(value_text(snapshot.profile->points[id], reading), reading.unit);
}

Judgement judge_state(DeviceAlarm alarm, const Snapshot& snapshot) {
    const auto raised_if = [&](bool holds) {
        return holds ? Judgement{raised, title_of(snapshot.state), snapshot.reason} : Judgement{clear};
    };
    if (alarm == DeviceAlarm::line_stuck) {
        return snapshot.line_is_stuck ? Judgement{raised, "Line stuck", "the serial port's driver may hang"}
                                      : Judgement{clear};
    }
    const bool is_silent = snapshot.state == DeviceState::offline && !snapshot.is_live;
    if (snapshot.line_is_stuck || (is_silent && (snapshot.exchanges == 0 || alarm != DeviceAlarm::offline))) {
        return {};
    }
    switch (alarm) {
    case DeviceAlarm::offline: return raised_if(is_silent);
    case DeviceAlarm::instrument_error: return raised_if(snapshot.state == DeviceState::error);
    case DeviceAlarm::wrong_instrument: return raised_if(snapshot.state == DeviceState::wrong_instrument);
    default: return raised_if(snapshot.state == DeviceState::configuration);
    }
}

/// Empty while one of the points that it names has no value.
std::string meaning_of(const Point& point, const Snapshot& snapshot) {
    const std::string* pattern = point.meaning.answer([&](PointId source) {
        const Reading& reading = snapshot.readings[source];
        return reading.quality == Quality::bad ? std::nullopt : reading.raw;
    });
    std::string text;
    bool is_a_name = false;
    for (const std::string& piece : pieces_between_braces(pattern != nullptr ? *pattern : "")) {
        const auto id = is_a_name ? snapshot.profile->find(piece) : std::nullopt;
        if (id && snapshot.readings[*id].quality == Quality::bad) {
            return "";
        }
        text += id ? shown_with_unit(snapshot, *id) : piece;
        is_a_name = !is_a_name;
    }
    return text;
}

Judgement judge_instruments_own(const InstrumentAlarm& alarm, const Snapshot& snapshot) {
    const auto is_unknown = [&](PointId id) { return snapshot.readings[id].quality == Quality::bad; };
    const auto holding = std::ranges::find_if(alarm.notices, [&](const Notice& notice) {
        return std::ranges::all_of(notice.when, [&](const Condition& each) { return snapshot.holds(each); });
    });
    const std::string detail = holding == alarm.notices.end() ? "" : holding->detail;
    if (!alarm.point) {
        const bool lacks_a_value = std::ranges::any_of(alarm.notices, [&](const Notice& notice) {
            return std::ranges::any_of(notice.when, is_unknown, &Condition::point);
        });
        return holding != alarm.notices.end() ? Judgement{raised, alarm.title, detail}
                                              : Judgement{lacks_a_value ? cannot_tell : clear};
    }
    const Reading& reading = snapshot.readings[*alarm.point];
    if (reading.quality == Quality::bad || reading.raw == 0U) {
        const bool is_off = reading.quality != Quality::bad || snapshot.profile->says_absent(reading.reason);
        return {is_off ? clear : cannot_tell};
    }
    const std::string meaning = meaning_of(snapshot.profile->points[*alarm.point], snapshot);
    return {raised, alarm.title, meaning + (meaning.empty() || detail.empty() ? "" : "; ") + detail};
}

std::string cause_of_bad(const Snapshot& snapshot, PointId id) {
    for (const PointId input : snapshot.profile->points[id].inputs) {
        if (snapshot.readings[input].quality == Quality::bad) {
            return fmt::format("it is calculated from {}, which is bad ({})", snapshot.profile->points[input].name,
                               cause_of_bad(snapshot, input));
        }
    }
    return std::string(snapshot.readings[id].reason);
}

Judgement judge_main_value(PointId id, const Snapshot& snapshot) {
    const Reading& reading = snapshot.readings[id];
    const auto is_unread = [&](PointId each) { return !snapshot.readings[each].current; };
    if (reading.quality != Quality::bad) {
        return {clear};
    }
    if (!snapshot.is_live || is_unread(id) ||
        std::ranges::any_of(snapshot.profile->points[id].dependencies(), is_unread)) {
        return {};
    }
    if (snapshot.profile->says_absent(reading.reason) || !main_values(snapshot)[id]) {
        return {clear};
    }
    return {raised, snapshot.profile->points[id].label_or_name() + " is bad", cause_of_bad(snapshot, id)};
}

Judgement judge_probe(const Reading& resistance, double level, std::optional<double> next_level) {
    if (!resistance.number) {
        return {};
    }
    if (*resistance.number < level || (next_level && resistance.number >= next_level)) {
        return {clear};
    }
    return {raised, next_level ? "The probe is wearing" : "The probe is worn",
            fmt::format("{} kΩ at its last test has reached {} kΩ", *resistance.number, level)};
}

Judgement judge_rule(const AlarmRule& rule, const Plant& plant, const Snapshot& snapshot, bool stands) {
    const Point& point = snapshot.profile->points[rule.point.point];
    const Reading& reading = snapshot.readings[rule.point.point];
    if (reading.quality != Quality::good || !reading.number) {
        return {};
    }
    if (!rule.has_limits()) {
        return reading.raw == 0U ? Judgement{clear} : Judgement{raised, point.label_or_name(), "", reading.time};
    }
    // The one snapshot for both, where it can be, so that they belong together.
    const auto other = rule.reference && rule.reference->device != rule.point.device
                           ? plant.cache.get(rule.reference->device)
                           : nullptr;
    const Snapshot& with_reference = other ? *other : snapshot;
    const Reading none{.quality = Quality::good, .number = 0, .unit = reading.unit};
    const Reading& reference = rule.reference ? with_reference.readings[rule.reference->point] : none;
    if (reference.quality != Quality::good || !reference.number || reference.unit != reading.unit) {
        return {};
    }
    if (rule.is_within(*reading.number, *reference.number, stands ? rule.hysteresis : 0)) {
        return {clear};
    }
    const std::string against =
        rule.reference ? " against " + shown_with_unit(with_reference, rule.reference->point) : "";
    return {raised, point.label_or_name(),
            fmt::format("{}, at {}{}", plant.settings.breach_in_words(rule, reading.unit),
                        shown_with_unit(snapshot, rule.point.point), against),
            reading.time};
}

class CheckList {
public:
    CheckList(const DeviceSettings& device, const Plant& plant)
        : device_(device), profile_(*device.profile), plant_(plant),
          furnace_(plant.settings.furnace_of(device.name)) {}

    std::vector<AlarmCheck> make() {
        using enum DeviceAlarm;
        for (const DeviceAlarm alarm :
             {offline, line_stuck, configuration_mode, instrument_error, wrong_instrument}) {
            add(std::string(to_string(alarm)), "",
                [alarm](const Snapshot& snapshot, bool /*stands*/) { return judge_state(alarm, snapshot); });
        }
        add_main_values();
        for (const InstrumentAlarm& alarm : profile_.alarms) {
            AlarmCheck& check = add(alarm.name, alarm.point ? profile_.points[*alarm.point].name : "",
                                    [&alarm](const Snapshot& snapshot, bool /*stands*/) {
                                        return judge_instruments_own(alarm, snapshot);
                                    });
            check.which.level = alarm.level;
            check.own_point = alarm.point;
        }
        add_probe();
        for (const AlarmRule& rule : furnace_ ? std::span(furnace_->alarms) : std::span<const AlarmRule>()) {
            if (rule.point.device == device_.id) {
                add_rule(rule);
            }
        }
        return std::move(checks_);
    }

private:
    AlarmCheck& add(const std::string& name, const std::string& point, decltype(AlarmCheck::judge) judge) {
        checks_.push_back({.which = {name, NoticeLevel::alarm, device_.name, furnace_ ? furnace_->name : ""},
                           .owner = device_.name,
                           .point = point.empty() ? name : point,
                           .judge = std::move(judge)});
        return checks_.back();
    }

    void add_main_values() {
        const std::vector<bool> can_be_main = possible_main_values(device_.profile);
        for (PointId id = 0; id < can_be_main.size(); ++id) {
            if (can_be_main[id]) {
                add(bad_value_alarm(profile_.points[id]), "",
                    [id](const Snapshot& snapshot, bool /*stands*/) { return judge_main_value(id, snapshot); });
            }
        }
    }

    void add_probe() {
        const auto probe = profile_.driver->probe();
        if (!probe) {
            return;
        }
        const auto add_level = [&](DeviceAlarm alarm, double level, std::optional<double> next_level) {
            add(std::string(to_string(alarm)), "",
                [at = probe->resistance, level, next_level](const Snapshot& snapshot, bool /*stands*/) {
                    return judge_probe(snapshot.at(at), level, next_level);
                })
                .which.level = next_level ? NoticeLevel::warning : NoticeLevel::alarm;
        };
        add_level(DeviceAlarm::probe_wearing, device_.probe_warning, device_.probe_alarm);
        add_level(DeviceAlarm::probe_worn, device_.probe_alarm, std::nullopt);
    }

    void add_rule(const AlarmRule& rule) {
        const auto is_named_by_it = [&](const AlarmCheck& check) {
            return rule.only_names() && check.own_point == rule.point.point &&
                   std::ranges::count(profile_.alarms, check.which.name, &InstrumentAlarm::name) > 0;
        };
        auto check = std::ranges::find_if(checks_, is_named_by_it);
        if (check == checks_.end()) {
            add(rule.name, plant_.settings.name_of(rule.point),
                [&rule, &plant = plant_](const Snapshot& snapshot, bool stands) {
                    return judge_rule(rule, plant, snapshot, stands);
                });
            check = std::prev(checks_.end());
            check->owner = furnace_->name;
            check->delay = rule.delay;
            check->limits = plant_.settings.breach_in_words(rule, "");
        }
        check->which.name = rule.name;
        check->which.level = rule.level.value_or(check->which.level);
        check->label = rule.label;
    }

    const DeviceSettings& device_;
    const Profile& profile_;
    const Plant& plant_;
    const FurnaceSettings* furnace_;
    std::vector<AlarmCheck> checks_;
};

} // namespace

std::vector<AlarmCheck> alarm_checks_of(const DeviceSettings& device, const Plant& plant) {
    return CheckList(device, plant).make();
}

} // namespace fg::furnaces
