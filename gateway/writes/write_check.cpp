#include "writes/write_check.hpp"

#include "support/text.hpp"

#include <fmt/format.h>

#include <cmath>

namespace fg {

namespace {

tl::expected<Raw, Outcome> to_raw(const Profile& profile, const Point& point, const AllowedWrite& allowed,
                                  int decimals) {
    std::optional<Raw> raw;
    if (const auto* given = std::get_if<Raw>(&allowed.value)) {
        raw = *given;
    } else {
        const auto& value = std::get<Value>(allowed.value);
        const double number = number_in(value).value();
        if ((point.is_bit() || !point.choices.empty()) && number != std::floor(number)) {
            return refusal_as(Result::invalid, point.name + " takes a whole number");
        }
        raw = point.raw_for(value, decimals);
    }
    if (raw && !std::isfinite(point.number(*raw))) {
        return refusal_as(Result::invalid, point.name + (point.type == Type::bcd16 ? " takes BCD digits"
                                                                                   : " takes a finite number"));
    }
    if (!raw || point.off == raw || point.faults.contains(*raw) ||
        (raw == no_value && point.type == Type::int16 && !profile.no_value_reason.empty())) {
        return refusal_as(Result::out_of_range, point.name + " cannot hold such a value");
    }
    return *raw;
}

std::optional<std::string> why_out_of_range(const Point& point, const WriteRule& rule, double number,
                                            const Snapshot& snapshot, const Reading& reading) {
    if (!point.choices.empty() && point.choice(number).empty()) {
        return fmt::format("{} takes {}", point.name, point.list_choices());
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
    const bool is_absent = reading.current && reading.raw == no_value && device.profile->skips_no_value(point);
    if (const auto expected = device.expected_units.find(id);
        reading.decimals && expected != device.expected_units.end() && expected->second != reading.unit) {
        return Outcome{Result::wrong_mode, fmt::format(R"({} is not in {}, which "expect_units" asks for)",
                                                       point.name, expected->second)};
    }
    // What is ruled out could not be read back.
    if (!reading.decimals || is_absent || reading.is_ruled_out) {
        return Outcome{Result::refused,
                       fmt::format("{} cannot be written: {}", point.name,
                                   point.has_value() ? reading.reason : "the instrument does not give its scale")};
    }
    for (const PointId limit :
         point.bounds ? std::vector{point.bounds->low, point.bounds->high} : std::vector<PointId>{}) {
        const Reading& found = snapshot.readings[limit];
        if (!found.unit.empty() && !reading.unit.empty() && found.unit != reading.unit) {
            return Outcome{Result::wrong_mode,
                           fmt::format("{} is in {}, but its limit {} in {}", point.name, reading.unit,
                                       device.profile->points[limit].name, found.unit)};
        }
        if (found.current && found.quality == Quality::bad && !device.profile->says_absent(found.reason)) {
            return Outcome{Result::refused,
                           fmt::format("{} cannot be written while its limit {} is bad: {}", point.name,
                                       device.profile->points[limit].name, found.reason)};
        }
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
    const Point& point = device.profile->points[id];
    if (point.unsafe_elsewhere && snapshot.identity && snapshot.identity->is_in_doubt) {
        return {
            Admission::Kind::refused,
            {Result::refused,
             fmt::format(
                 "{} is disruptive on another model, and the instrument has not answered the question what it is",
                 to_string(point.address))}};
    }
    Admission admission = device.profile->driver->admit(point, snapshot, denied);
    if (admission.is_refused()) {
        return admission;
    }
    if (admission.kind == Admission::Kind::needs_key && !device.writes->key) {
        return {Admission::Kind::refused,
                {Result::locked,
                 "it is locked at the instrument, and the configuration has no lock code; see \"key_file\""}};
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
    if (!snapshot.is_live) {
        return Outcome{
            Result::locked,
            R"(the write-enable switch cannot be read in this state; take "permit" out of the configuration for the repair)"};
    }
    return Outcome{Result::locked, "the write-enable switch (" + device.profile->points[*permit].name + ") is off"};
}

tl::expected<Raw, Outcome> word_for(const DeviceSettings& device, const AllowedWrite& allowed,
                                    const Snapshot& snapshot) {
    const Point& point = device.profile->points[allowed.point];
    if (point.is_button()) {
        return *point.raw_for(point.trigger == Trigger::one ? 1.0 : 0.0, 0);
    }
    const WriteRule rule = rule_for(device, allowed.point);
    const Reading& reading = snapshot.readings[allowed.point];
    if (auto refusal = check_scale(device, allowed.point, snapshot)) {
        return tl::unexpected(*refusal);
    }
    if (allowed.decimals_of_its_word && allowed.decimals_of_its_word != snapshot.decimals_as_word(point)) {
        return refusal_as(Result::refused, "the decimals of its register have just changed");
    }
    if (point.is_text()) {
        return point.joined(point.words_for_text(std::get<std::string>(std::get<Value>(allowed.value))));
    }
    const auto* raw = std::get_if<Raw>(&allowed.value);
    if (raw ? point.off == *raw : std::holds_alternative<std::string>(std::get<Value>(allowed.value))) {
        if (!rule.off) {
            return refusal_as(Result::out_of_range,
                              R"("off" is outside the configured limits; "off: true" would allow it)");
        }
        return *point.off;
    }
    auto encoded = to_raw(*device.profile, point, allowed, *reading.decimals);
    if (auto reason =
            encoded ? why_out_of_range(point, rule, point.number(*encoded, *reading.decimals), snapshot, reading)
                    : std::nullopt) {
        return refusal_as(Result::out_of_range, std::move(*reason));
    }
    return encoded;
}

std::optional<Outcome> refusal_for_state(const Snapshot& snapshot) {
    if (snapshot.is_live) {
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
