#include "modbus_tcp/unit_view.hpp"

#include "modbus_tcp/floats.hpp"
#include "model/register_map.hpp"

#include <cmath>
#include <fmt/core.h>

namespace fg::modbus_tcp {
namespace {

std::optional<Duration> age_of(const Snapshot& snapshot, PointId id, Instant now) {
    const Point& point = snapshot.profile->points[id];
    const Reading& reading = snapshot.readings[id];
    const bool is_live = point.poll_class == PollClass::live;
    if (!snapshot.live_at || !point.has_value() || reading.is_unreadable || (!is_live && !reading.current)) {
        return std::nullopt;
    }
    return now - *snapshot.live_at + (is_live ? 0s : std::max<Duration>(snapshot.time - reading.time, 0s));
}

UnitWrites::LoadWrite load_write(const FurnacePoint& point, float number) {
    const std::string id = to_string(value_of_float(number));
    UnitWrites::LoadWrite write{
        {number == 0 ? LoadRequest::Kind::end : LoadRequest::Kind::start, point.furnace, id}};
    if (point.kind != FurnacePoint::Kind::load) {
        write.refusal = Outcome{Result::not_allowed, "the number of alarms cannot be written"};
    } else if (number < 0 || number > largest_load_number || number != std::floor(number)) {
        write.refusal = Outcome{
            Result::out_of_range,
            fmt::format("a load's number is a whole one from 1 to {}, and 0 ends the load", largest_load_number)};
    }
    return write;
}

} // namespace

const Snapshot& UnitView::snapshot_of(DeviceId device) {
    auto& snapshot = snapshots_[device];
    if (!snapshot) {
        snapshot = cache_.get(device);
    }
    return *snapshot;
}

std::optional<double> UnitView::number_of(const FurnacePoint& point) const {
    if (point.kind == FurnacePoint::Kind::alarms) {
        return static_cast<double>(std::ranges::count_if(
            alarms_->standing, [&](const Alarm& alarm) { return alarm.which.furnace == point.furnace; }));
    }
    const auto found = loads_->find(point.furnace);
    if (found == loads_->end()) {
        return std::nullopt;
    }
    return found->second ? found->second->number() : 0;
}

Word UnitView::read(int address) {
    const auto index = static_cast<std::size_t>(address / words_of_a_unit_point);
    const UnitPoint* point = index < unit_.points.size() ? &unit_.points[index] : nullptr;
    Reading own;
    const Reading* reading = &own;
    std::optional<Duration> age;
    if (const auto* place = std::get_if<PlantPoint>(point)) {
        reading = &snapshot_of(place->device).readings[place->point];
        age = age_of(snapshot_of(place->device), place->point, now_);
    } else if (const auto number = point ? number_of(std::get<FurnacePoint>(*point)) : std::nullopt) {
        own = {.quality = Quality::good, .number = number};
        age = 0s;
    }
    switch (address % words_of_a_unit_point) {
    case quality_in_a_unit_point: return static_cast<Word>(reading->quality);
    case age_in_a_unit_point: return age_word(age);
    case 0: return float_words(reading->number, settings_.word_order).front();
    default: return float_words(reading->number, settings_.word_order).back();
    }
}

PointWrite UnitView::write_of(PlantPoint point, float number, bool is_alone) {
    const Snapshot& snapshot = snapshot_of(point.device);
    const Point& target = snapshot.profile->points[point.point];
    const Reading& reading = snapshot.readings[point.point];
    Carried carried = is_alone ? Carried::changed : compare_float(number, reading.number);
    if (!is_alone && carried == Carried::changed && !reading.current && target.has_value()) {
        carried = Carried::unknown;
    }
    return {target.name, value_of_float(number), carried};
}

tl::expected<UnitWrites, Outcome> UnitView::writes_for(const Written& written) {
    const std::size_t first = written.first.number;
    const std::size_t end = first + written.values.size();
    if (written.first.table == Table::bit || end > words_of_a_unit_point * unit_.points.size()) {
        return misaddressed("the unit has no such address");
    }
    if (first % words_of_a_unit_point != 0 || end % words_of_a_unit_point == 1) {
        return misaddressed("a write to a unit starts at a float, and writes each as a whole pair of registers");
    }
    UnitWrites writes;
    for (std::size_t at = first; at < end; at += words_of_a_unit_point) {
        const UnitPoint& point = unit_.points[at / words_of_a_unit_point];
        const float number = float_in(std::span(written.values).subspan(at - first), settings_.word_order);
        const bool is_alone = written.values.size() <= words_of_a_unit_point;
        if (const auto* place = std::get_if<PlantPoint>(&point)) {
            writes.devices[place->device].push_back(write_of(*place, number, is_alone));
            continue;
        }
        writes.covers_a_furnace = true;
        const auto& own = std::get<FurnacePoint>(point);
        // The count of alarms may have changed since the PLC read it.
        const bool is_a_new_load =
            own.kind == FurnacePoint::Kind::load && compare_float(number, number_of(own)) == Carried::changed;
        if (is_a_new_load || (is_alone && number >= 0)) {
            writes.loads.push_back(load_write(own, number));
        }
    }
    return writes;
}

} // namespace fg::modbus_tcp
