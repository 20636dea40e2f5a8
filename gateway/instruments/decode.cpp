#include "instruments/image.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace fg {
namespace {

std::string_view fault_of(const Point& point, Raw whole) {
    if (point.type == Type::float32) {
        return std::isfinite(std::bit_cast<float>(whole)) ? "" : "the instrument sends no number";
    }
    const int raw = point.type == Type::int16 ? static_cast<std::int16_t>(whole) : static_cast<int>(whole);
    if (const auto known = point.faults.find(raw); known != point.faults.end()) {
        return known->second;
    }
    const bool is_unlisted =
        point.fault_range && raw >= point.fault_range->first && raw <= point.fault_range->second;
    return is_unlisted ? "a fault code that the manual does not list" : "";
}

template <typename T>
const T* resolve(const Lookup<T>& lookup, const Image& image) {
    if (lookup.source) {
        const Image::Cell& cell = image.cell(*lookup.source);
        if (!cell.current || cell.raw == no_value ||
            !fault_of(image.profile().points[*lookup.source], *cell.raw).empty()) {
            return nullptr;
        }
        for (const auto& each : lookup.cases) {
            if (std::cmp_equal(each.word, *cell.raw)) {
                return resolve(each.then, image);
            }
        }
    }
    return lookup.otherwise ? &*lookup.otherwise : nullptr;
}

template <typename T>
void collect_sources(const Lookup<T>& lookup, const Image& image, std::vector<PointId>& sources) {
    if (!lookup.source) {
        return;
    }
    sources.push_back(*lookup.source);
    for (const auto& each : lookup.cases) {
        if (std::cmp_equal(each.word, image.cell(*lookup.source).raw.value_or(no_value))) {
            collect_sources(each.then, image, sources);
        }
    }
}

Reading decode_point(const Image& image, PointId id) {
    const Point& point = image.profile().points[id];
    const Image::Cell& cell = image.cell(point.repeats ? point.repeats->source : id);
    Reading reading;
    reading.current = cell.current;
    reading.raw = cell.raw;
    reading.time = cell.time;
    if (cell.raw && point.repeats) {
        reading.raw = (*cell.raw & point.repeats->mask) != 0 ? 1 : 0;
    }
    const int* decimals = resolve(point.decimals, image);
    const std::string* unit = resolve(point.unit, image);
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
    } else if (cell.raw == no_value && point.type == Type::int16 && !image.profile().no_value_reason.empty()) {
        reading.mark_bad(image.profile().no_value_reason);
    } else if (const auto fault = fault_of(point, *cell.raw); !fault.empty()) {
        reading.reason = fault;
    } else if (point.off == cell.raw) {
        reading.quality = Quality::good;
        reading.off = true;
        reading.text = "off";
    } else if (!reading.decimals) {
        reading.mark_bad("the instrument does not give its scale");
    } else {
        reading.quality = Quality::good;
        reading.number = point.number(*reading.raw, *reading.decimals);
        reading.text = point.choice(*reading.number);
    }
    return reading;
}

} // namespace

std::vector<PointId> scale_of(const Point& point, const Image& image) {
    std::vector<PointId> sources;
    collect_sources(point.decimals, image, sources);
    collect_sources(point.unit, image, sources);
    return sources;
}

std::vector<Reading> decode(const Image& image) {
    const auto& points = image.profile().points;
    std::vector<Reading> readings;
    readings.reserve(points.size());
    for (PointId id = 0; id < points.size(); ++id) {
        readings.push_back(decode_point(image, id));
    }
    const auto is_bad = [&](PointId id) { return readings[id].quality == Quality::bad; };
    // An input may come later in the profile, and have inputs of its own.
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (PointId id = 0; id < points.size(); ++id) {
            const Point& point = points[id];
            if (!is_bad(id) &&
                (std::ranges::any_of(point.inputs, is_bad) || (point.repeats && is_bad(point.repeats->source)))) {
                readings[id].mark_bad("it is calculated from a bad input");
                has_changed = true;
            }
        }
    }
    return readings;
}

} // namespace fg
