#include "writes/policy.hpp"

#include "modbus/pdu.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fg {
namespace {

auto refuse(Result result, std::string reason) {
    return tl::unexpected(Outcome{result, std::move(reason)});
}

/// Choices with their numbers, for a message.
std::string list_choices(const Point& point) {
    std::vector<std::string> names;
    names.reserve(point.choices.size());
    for (const auto& [number, name] : point.choices) {
        names.push_back(fmt::format("{} ({})", number, name));
    }
    return join(names, ", ");
}

tl::expected<Value, Outcome> interpret_text(const Point& point, const std::string& typed) {
    if (Value value = point.parse_value(typed); !std::holds_alternative<std::monostate>(value)) {
        return value;
    }
    std::string advice = point.choices.empty() ? "" : "; it takes " + list_choices(point);
    if (typed.find(',') != std::string::npos) {
        advice = "; write decimals with a point";
    }
    return refuse(Result::invalid,
                  fmt::format("\"{}\" is no value for {}{}", typed.substr(0, 40), point.name, advice));
}

/// A finite number, or "off".
tl::expected<Value, Outcome> interpret(const Point& point, const Value& value) {
    if (const auto* text = std::get_if<std::string>(&value)) {
        return interpret_text(point, *text);
    }
    const bool two_way = point.is_bit() || point.access == Access::command ||
                         (point.choices.size() == 2 && parse_switch(point.choices.begin()->second));
    if (const auto* on = std::get_if<bool>(&value); on && two_way) {
        return *on ? 1.0 : 0.0;
    }
    if (const auto* number = std::get_if<double>(&value); number && std::isfinite(*number)) {
        return value;
    }
    return refuse(Result::invalid, point.name + (two_way ? " takes true or false" : " takes a finite number"));
}

/// Whether a command is to act. By address, the instrument's own sense holds.
tl::expected<bool, Outcome> is_triggered(const Point& point, const PointWrite& write, double number) {
    const bool by_address = std::holds_alternative<Address>(write.target);
    if (by_address && point.trigger == Trigger::any) {
        return true;
    }
    if (number != 0 && number != 1) {
        return refuse(Result::invalid, point.name + " is a command, which acts on 1");
    }
    return (number == 0) == (by_address && point.trigger == Trigger::zero);
}

tl::expected<Raw, Outcome> to_raw(const Profile& profile, const Point& point, const AllowedWrite& allowed,
                                  int decimals) {
    std::optional<Raw> raw;
    if (const auto* given = std::get_if<Raw>(&allowed.value)) {
        raw = *given;
    } else {
        const double number = std::get<double>(std::get<Value>(allowed.value));
        if ((point.is_bit() || !point.choices.empty()) && number != std::floor(number)) {
            return refuse(Result::invalid, point.name + " takes a whole number");
        }
        raw = point.raw_for(number, decimals);
    }
    if (raw && !std::isfinite(point.number(*raw))) {
        return refuse(Result::invalid, point.name + " takes a finite number");
    }
    if (!raw || point.off == raw ||
        (raw == no_value && point.type == Type::int16 && !profile.no_value_reason.empty())) {
        return refuse(Result::out_of_range, point.name + " cannot hold such a value");
    }
    return *raw;
}

std::optional<std::string> why_out_of_range(const Point& point, const WriteRule& rule, double number,
                                            const Snapshot& snapshot, const Reading& reading) {
    if (!point.choices.empty() && point.choice(number).empty()) {
        return fmt::format("{} takes {}", point.name, list_choices(point));
    }
    const auto beyond = [&](std::string_view what, double limit) {
        return fmt::format("{} is {} of {}", with_unit(to_string(Value(number)), reading.unit), what,
                           with_unit(to_string(Value(limit)), reading.unit));
    };
    if (rule.min && number < *rule.min) {
        return beyond("below the configured minimum", *rule.min);
    }
    if (rule.max && number > *rule.max) {
        return beyond("above the configured maximum", *rule.max);
    }
    if (point.bounds) {
        if (const auto low = snapshot.readings[point.bounds->low].number; low && number < *low) {
            return beyond("below the instrument's low limit", *low);
        }
        if (const auto high = snapshot.readings[point.bounds->high].number; high && number > *high) {
            return beyond("above the instrument's high limit", *high);
        }
    }
    return std::nullopt;
}

/// In maintenance a point need not be listed, but keeps its limits if it is.
WriteRule rule_for(const DeviceSettings& device, PointId id) {
    const auto listed = device.writes->allow.find(id);
    return listed == device.writes->allow.end() ? WriteRule{} : listed->second;
}

std::optional<Outcome> check_scale(const DeviceSettings& device, PointId id, const Snapshot& snapshot) {
    const Reading& reading = snapshot.readings[id];
    const Point& point = device.profile->points[id];
    const bool is_absent = reading.current && reading.raw == no_value && device.profile->no_value_skips;
    if (point.has_value() && (!reading.decimals || is_absent)) {
        return Outcome{Result::refused, fmt::format("{} cannot be written: {}", point.name, reading.reason)};
    }
    if (const auto unit = rule_for(device, id).unit; unit && *unit != reading.unit) {
        return Outcome{Result::wrong_mode, fmt::format("the limits are for {}, but the instrument is set to {}",
                                                       *unit, reading.unit.empty() ? "no unit" : reading.unit)};
    }
    return std::nullopt;
}

} // namespace

Admission check_write(const DeviceSettings& device, PointId id, const Snapshot& snapshot, bool denied) {
    if (auto refusal = check_scale(device, id, snapshot)) {
        return {Admission::Kind::refused, std::move(*refusal)};
    }
    Admission admission = device.profile->driver->admit(device.profile->points[id], snapshot, denied);
    if (admission.is_refused()) {
        return admission;
    }
    if (admission.kind == Admission::Kind::needs_key && !device.writes->key) {
        return {Admission::Kind::refused,
                {Result::locked, "it is locked at the instrument, and the configuration has no key"}};
    }
    if (auto refusal = check_permit(device, snapshot)) {
        return {Admission::Kind::not_now, std::move(*refusal)};
    }
    return admission;
}

std::optional<Outcome> check_permit(const DeviceSettings& device, const Snapshot& snapshot) {
    const auto permit = device.writes->permit;
    if (!permit || snapshot.holds({*permit, {1}})) {
        return std::nullopt;
    }
    if (snapshot.state != DeviceState::online) {
        return Outcome{
            Result::locked,
            R"(the permit switch cannot be read in this state; take "permit" out of the configuration for the repair)"};
    }
    return Outcome{Result::locked, "the permit switch (" + device.profile->points[*permit].name + ") is off"};
}

std::optional<std::string> why_not_allowed(const DeviceSettings& device, PointId id, Via via, bool disruptive) {
    const Point& point = device.profile->points[id];
    if (!device.writes) {
        return fmt::format(R"({} is read-only: its configuration has no "writes")", device.name);
    }
    // The ways into the modes and the lock are the gateway's own. The security menu's keys are settings.
    if (point.access != Access::write && point.access != Access::command &&
        (point.access != Access::key || !point.stored)) {
        return point.name + " cannot be written";
    }
    if (point.disruptive && (!device.in_maintenance(via) || !disruptive)) {
        return point.name +
               R"( is disruptive: only the command line reaches it, with "maintenance: true" and --disruptive)";
    }
    const auto rule = device.writes->allow.find(id);
    if (device.in_maintenance(via)) {
        return std::nullopt;
    }
    if (rule == device.writes->allow.end()) {
        return point.name + " is not on the allow list";
    }
    if (!rule->second.admits(via)) {
        return fmt::format("{} may not be written through {}", point.name, to_string(via));
    }
    return std::nullopt;
}

PointWrite in_plain_form(const Profile& profile, PointWrite write) {
    const auto id = target_of(profile, write);
    if (auto* value = std::get_if<Value>(&write.value); id && value) {
        *value = interpret(profile.points[*id], *value).value_or(*value);
    }
    return write;
}

std::optional<PointId> target_of(const Profile& profile, const PointWrite& write) {
    const auto* address = std::get_if<Address>(&write.target);
    return address ? profile.written_at(*address) : profile.find(std::get<std::string>(write.target));
}

tl::expected<std::optional<AllowedWrite>, Outcome> validate(const DeviceSettings& device, const Command& command,
                                                            const PointWrite& write) {
    const Profile& profile = *device.profile;
    const auto* raw = std::get_if<Raw>(&write.value);
    const auto id = target_of(profile, write);
    const bool is_one_word = !id || profile.points[*id].width() == 1;
    if (raw && *raw == no_value && is_one_word && profile.no_value_skips && device.writes) {
        return std::nullopt;
    }
    if (!id) {
        const auto* name = std::get_if<std::string>(&write.target);
        Outcome refusal{
            Result::invalid,
            name ? fmt::format("there is no point \"{}\"{}", *name, suggestion(*name, profile.point_names()))
                 : "there is no point at " + to_string(std::get<Address>(write.target))};
        refusal.no_such_point = true;
        return tl::unexpected(refusal);
    }
    if (auto reason = why_not_allowed(device, *id, command.origin.via, command.disruptive)) {
        return refuse(Result::not_allowed, std::move(*reason));
    }
    const Point& point = profile.points[*id];
    const auto value = raw ? Value(static_cast<double>(*raw)) : interpret(point, std::get<Value>(write.value));
    if (!value) {
        return tl::unexpected(value.error());
    }
    if (point.access != Access::command || !point.choices.empty()) {
        return raw ? AllowedWrite{*id, *raw} : AllowedWrite{*id, *value};
    }
    return is_triggered(point, write, std::get<double>(*value)).map([&](bool acts) {
        return acts ? std::optional(AllowedWrite{*id, Value(1.0)}) : std::nullopt;
    });
}

tl::expected<Raw, Outcome> word_for(const DeviceSettings& device, const AllowedWrite& allowed,
                                    const Snapshot& snapshot) {
    const Point& point = device.profile->points[allowed.point];
    if (point.access == Access::command && point.choices.empty()) {
        return point.trigger == Trigger::one ? 1 : 0;
    }
    const WriteRule rule = rule_for(device, allowed.point);
    const Reading& reading = snapshot.readings[allowed.point];
    if (auto refusal = check_scale(device, allowed.point, snapshot)) {
        return tl::unexpected(*refusal);
    }
    const auto* raw = std::get_if<Raw>(&allowed.value);
    if (raw ? point.off == *raw : std::holds_alternative<std::string>(std::get<Value>(allowed.value))) {
        if (!rule.off) {
            return refuse(Result::out_of_range,
                          R"("off" is outside the configured limits; "off: true" would allow it)");
        }
        return *point.off;
    }
    auto encoded = to_raw(*device.profile, point, allowed, *reading.decimals);
    if (auto reason =
            encoded ? why_out_of_range(point, rule, point.number(*encoded, *reading.decimals), snapshot, reading)
                    : std::nullopt) {
        return refuse(Result::out_of_range, std::move(*reason));
    }
    return encoded;
}

std::optional<Outcome> refusal_for_state(const Snapshot& snapshot) {
    if (snapshot.state == DeviceState::online) {
        return std::nullopt;
    }
    if (snapshot.state == DeviceState::offline) {
        return Outcome{snapshot.is_busy ? Result::busy : Result::offline,
                       "the device is offline: " + snapshot.reason};
    }
    Outcome refusal{Result::wrong_mode, snapshot.reason};
    if (snapshot.state == DeviceState::error) {
        refusal.code = snapshot.last_exception;
    }
    return refusal;
}

Outcome refusal_for_exception(const Profile& profile, int exception) {
    Outcome refusal{Result::refused, profile.explain(exception)};
    refusal.code = exception;
    if (exception == 3) {
        refusal.result = Result::out_of_range;
    } else if (exception == device_is_busy) {
        refusal.result = Result::busy;
    } else if (profile.driver->classify(exception) == ExceptionKind::standing_error) {
        refusal.result = Result::wrong_mode;
    }
    return refusal;
}

} // namespace fg
