#include "writes/order.hpp"

#include <atomic>
#include <fmt/core.h>

namespace fg {
namespace {

Value asked_for(const Point& point, const Item& item, const Reading& reading) {
    if (point.access == Access::key || point.access == Access::secret) {
        return {};
    }
    const auto* raw = std::get_if<Raw>(&item.value);
    if (!raw) {
        const auto& value = std::get<Value>(item.value);
        const auto* number = std::get_if<double>(&value);
        return point.is_bit() && number && (*number == 0 || *number == 1) ? Value(*number != 0) : value;
    }
    if (point.is_bit()) {
        return *raw != 0;
    }
    if (point.off == *raw) {
        return std::string("off");
    }
    return reading.decimals ? Value(point.number(*raw, *reading.decimals)) : fmt::format("raw {}", *raw);
}

} // namespace

std::uint64_t next_attempt() {
    static std::atomic<std::uint64_t> attempts = 0;
    return ++attempts;
}

Event write_event(const DeviceSettings& device, const Order& order, const Item& item, const Snapshot& snapshot,
                  WallTime time) {
    const Point& point = device.profile->points[item.point];
    const Reading& reading = snapshot.readings[item.point];
    Event event{device.name, EventType::write, time, point.name, reading.value(point)};
    event.asked = asked_for(point, item, reading);
    event.unit = reading.unit;
    event.source = order.origin.source();
    event.id = order.id;
    return event;
}

} // namespace fg
