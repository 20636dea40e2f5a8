#include "instruments/image.hpp"

#include <algorithm>
#include <cmath>

namespace fg {
namespace {

std::string_view fault_of(const Point& point, Raw raw, int decimals) {
    if (const auto known = point.faults.find(raw); known != point.faults.end()) {
        return known->second;
    }
    if (point.is_text() || point.off == raw) {
        return "";
    }
    if ((point.is_float() || point.type == Type::bcd16) && !std::isfinite(point.number(raw, decimals))) {
        return "the instrument sends no number";
    }
    const auto& range = point.fault_range;
    const bool is_unlisted = range && point.steps(raw) >= range->first && point.steps(raw) <= range->second;
    return is_unlisted ? "a fault code that the manual does not list" : "";
}

template <typename T>
void collect_sources(const Lookup<T>& lookup, const Image& image, std::vector<PointId>& sources) {
    if (!lookup.source) {
        return;
    }
    const PointId holder = image.profile().word_of(*lookup.source);
    sources.push_back(holder);
    const Raw raw = image.profile().points[*lookup.source].part_of(image.cell(holder).raw.value_or(no_value));
    for (const auto& each : lookup.cases) {
        if (each.word == raw) {
            collect_sources(each.then, image, sources);
        }
    }
}

/// `readings` has those that it depends on.
Reading decode_point(const Image& image, PointId id, const std::vector<Reading>& readings, const Reading* earlier) {
    const Profile& profile = image.profile();
    const Point& point = profile.points[id];
    const Image::Cell& cell = image.cell(profile.word_of(id));
    Reading reading{.current = cell.current, .time = cell.time, .string = cell.string};
    if (cell.raw) {
        reading.raw = point.part_of(*cell.raw);
    }
    bool has_uncertain_scale = false;
    const auto raw_of = [&](PointId source) {
        has_uncertain_scale = has_uncertain_scale || readings[source].quality == Quality::uncertain;
        const bool says_nothing = readings[source].raw == no_value && !profile.no_value_reason.empty();
        return readings[source].quality == Quality::bad || says_nothing ? std::nullopt : readings[source].raw;
    };
    const int* decimals = point.decimals.answer(raw_of);
    const std::string* unit = point.unit.answer(raw_of);
    if (decimals && unit) {
        reading.decimals = static_cast<std::uint8_t>(*decimals);
        reading.unit = *unit;
    }

    if (!cell.current) {
        reading.mark_bad("not read yet");
    } else if (cell.lack != Image::Lack::none) {
        reading.is_unreadable = true;
        reading.mark_bad(cell.lack == Image::Lack::refused ? "the instrument refuses to be asked for it"
                                                           : "the instrument does not answer when asked for it");
    } else if (reading.raw == no_value && point.type == Type::int16 && !profile.no_value_reason.empty()) {
        reading.mark_bad(profile.no_value_reason);
    } else if (const auto fault = fault_of(point, *reading.raw, reading.decimals.value_or(0)); !fault.empty()) {
        reading.reason = fault;
    } else if (!reading.decimals && point.off != reading.raw) {
        reading.mark_bad("the instrument does not give its scale");
    } else {
        reading.take_value(point, earlier);
    }
    if (has_uncertain_scale) {
        reading.mark_uncertain("its scale is uncertain");
    }
    return reading;
}

void rule_out(Reading& reading, std::string_view reason) {
    if (reading.quality != Quality::bad) {
        reading.mark_bad(reason);
    }
    reading.is_ruled_out = reading.current;
}

void follow_input(Reading& reading, const Reading& input) {
    if (input.quality == Quality::bad && reading.quality != Quality::bad) {
        reading.mark_bad("it is calculated from a bad input");
    } else if (input.quality == Quality::uncertain) {
        reading.mark_uncertain("it is calculated from an uncertain input");
    }
}

void follow_rule(Reading& reading, const QualityRule& rule, const Reading& flag) {
    const bool is_unknown = flag.quality == Quality::bad;
    if (!is_unknown && !rule.when.holds_for(*flag.raw)) {
        return;
    }
    const std::string& reason = is_unknown ? rule.reason_if_unknown : rule.reason;
    if (rule.makes_it_bad) {
        rule_out(reading, reason);
    } else {
        reading.mark_uncertain(reason);
    }
}

} // namespace

std::vector<PointId> scale_of(const Point& point, const Image& image) {
    std::vector<PointId> sources;
    collect_sources(point.decimals, image, sources);
    collect_sources(point.unit, image, sources);
    return sources;
}

std::vector<PointId> flagged_points(const Image& image) {
    const auto holds = [&](const QualityRule& rule) {
        const auto raw = image.of(rule.when.point);
        return raw && rule.when.holds_for(*raw);
    };
    const Profile& profile = image.profile();
    std::vector<PointId> flagged;
    const auto is_faulty = [&](PointId input) {
        const auto raw = image.of(input);
        return profile.points[profile.word_of(input)].sets_quality &&
               (std::ranges::count(flagged, input) > 0 ||
                (raw && !fault_of(profile.points[input], *raw, 0).empty()));
    };
    for (const PointId id : profile.decoding_order) {
        const Point& point = profile.points[id];
        if (std::ranges::any_of(point.quality_rules, holds) || std::ranges::any_of(point.inputs, is_faulty)) {
            flagged.push_back(id);
        }
    }
    return flagged;
}

std::vector<Reading> decode(const Image& image, const ExpectedUnits& expected_units, const Snapshot* earlier) {
    const Profile& profile = image.profile();
    // Its texts belong to its profile.
    const bool has_earlier = earlier != nullptr && earlier->profile.get() == &profile;
    std::vector<Reading> readings(profile.points.size());
    for (const PointId id : profile.decoding_order) {
        const Point& point = profile.points[id];
        Reading& reading = readings[id];
        reading = decode_point(image, id, readings, has_earlier ? &earlier->readings[id] : nullptr);
        if (const auto unit = expected_units.find(id);
            unit != expected_units.end() && unit->second != reading.unit) {
            rule_out(reading, R"(it is in another unit than "expect_units" says)");
        }
        for (const QualityRule& rule : point.quality_rules) {
            follow_rule(reading, rule, readings[rule.when.point]);
        }
        for (const PointId input : point.inputs) {
            follow_input(reading, readings[input]);
        }
        if (point.repeats) {
            follow_input(reading, readings[point.repeats->source]);
        }
        // A bit has no code for "bad", so `stale: hold_last` serves it as it is.
        if (const auto raw = image.of(id); raw && point.is_bit() && reading.is_ruled_out) {
            reading.raw = raw;
            reading.is_raw_withheld = false;
        }
    }
    return readings;
}

} // namespace fg
