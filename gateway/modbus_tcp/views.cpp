#include "modbus_tcp/views.hpp"

#include "model/register_map.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <bit>
#include <fmt/core.h>
#include <limits>

namespace fg::modbus_tcp {
namespace {

/// Null for a gap, and for what no client may see.
const Reading* reading_at(const Snapshot& snapshot, Address address) {
    const auto id = snapshot.profile->read_at(address);
    return id && snapshot.profile->points[*id].has_value() ? &snapshot.readings[*id] : nullptr;
}

Word status(const View& view, StatusRegister address) {
    const Snapshot& snapshot = view.snapshot;
    switch (address) {
    case StatusRegister::state: return static_cast<Word>(snapshot.state);
    case StatusRegister::age:
        return snapshot.live_at
                   ? static_cast<Word>(std::clamp<long>((view.now - *snapshot.live_at) / 100ms, 0, 0xFFFF))
                   : 0xFFFF;
    case StatusRegister::rounds: return static_cast<Word>(snapshot.rounds);
    case StatusRegister::last_result: return view.last_result ? static_cast<Word>(*view.last_result) : 0;
    case StatusRegister::last_exception: return static_cast<Word>(snapshot.last_exception);
    case StatusRegister::setting_changes: return static_cast<Word>(snapshot.setting_changes);
    }
    return no_value;
}

Word half_of_float(const Reading* reading, bool high) {
    const float number =
        reading && reading->number ? static_cast<float>(*reading->number) : std::numeric_limits<float>::quiet_NaN();
    return static_cast<Word>(std::bit_cast<std::uint32_t>(number) >> (high ? 16U : 0U));
}

Word raw_word(const Snapshot& snapshot, const Reading& reading, Address address) {
    const Point& point = snapshot.profile->points[*snapshot.profile->read_at(address)];
    if (point.width() == 1 || (reading.raw == no_value && reading.quality == Quality::bad && reading.current)) {
        return static_cast<Word>(*reading.raw);
    }
    return point.words(*reading.raw).at(address.number - point.place.number);
}

/// The width of the point that a write to this place means, or 0 if the place is in the middle of one.
std::size_t width_at(const Profile& profile, Address place) {
    const auto id = profile.written_at(place);
    if (!id || profile.points[*id].width() == 1) {
        return 1;
    }
    return profile.points[*id].place == place ? 2 : 0;
}

} // namespace

tl::expected<Word, Exception> View::read(Address address) const {
    const bool is_word = address.table == Table::word;
    const int number = address.number;
    if (is_word && number >= status_view) {
        return status(*this, static_cast<StatusRegister>(number));
    }
    if (is_word && number >= quality_view && number < float_view) {
        const Reading* reading = reading_at(snapshot, place_of_quality(number));
        return static_cast<Word>(reading ? reading->quality : Quality::bad);
    }
    const bool is_float = is_word && number >= float_view;
    const Reading* reading = reading_at(snapshot, is_float ? place_of_float(number) : address);
    // A bit has no code for "bad", and its 0 would pass for a value.
    const bool current =
        snapshot.is_live && (reading == nullptr || (reading->current && (is_word || !reading->is_unreadable)));
    const bool held =
        settings.stale == StalePolicy::hold_last && snapshot.live_at && (reading == nullptr || reading->raw);
    if (!current && !held) {
        return tl::unexpected(Exception::no_response);
    }
    if (is_float) {
        return half_of_float(reading, (number % 2 == 0) == (settings.word_order == WordOrder::high_first));
    }
    const Word raw = reading ? raw_word(snapshot, *reading, address) : no_value;
    return !is_word && raw == no_value ? 0 : raw;
}

tl::expected<std::vector<PointWrite>, std::string> writes_for(const Profile& profile, Address first,
                                                              const std::vector<Word>& values, WordOrder order) {
    std::vector<PointWrite> writes;
    const int end = first.number + static_cast<int>(values.size());
    if (first.table == Table::bit || end <= quality_view) {
        for (std::size_t i = 0; i < values.size();) {
            const Address place{first.table, static_cast<Word>(first.number + i)};
            const std::size_t width = width_at(profile, place);
            if (width == 0 || i + width > values.size()) {
                return tl::unexpected<std::string>("a value of two words must be written whole");
            }
            writes.push_back({place, width == 1 ? values[i]
                                                : profile.points[*profile.written_at(place)].joined(
                                                      std::span(values).subspan(i))});
            i += width;
        }
        return writes;
    }
    if (first.number < float_view || end > status_view) {
        return tl::unexpected<std::string>("the quality and status views cannot be written");
    }
    if (first.number % 2 != 0 || values.size() % 2 != 0) {
        return tl::unexpected<std::string>("a float must be written as a whole pair of words");
    }
    const std::size_t high = order == WordOrder::high_first ? 0 : 1;
    for (std::size_t i = 0; i < values.size(); i += 2) {
        const Address place = place_of_float(first.number + static_cast<int>(i));
        if (width_at(profile, place) == 0) {
            return tl::unexpected<std::string>("a value of two words has one float, at the place of its first");
        }
        const auto bits = static_cast<std::uint32_t>(values[i + high]) << 16U | values[i + 1 - high];
        writes.push_back({place, Value(widen(std::bit_cast<float>(bits)))});
    }
    return writes;
}

std::optional<Exception> exception_for(const Outcome& outcome) {
    switch (outcome.result) {
    case Result::ok: return std::nullopt;
    case Result::not_allowed: return Exception::illegal_address;
    case Result::invalid: return outcome.no_such_point ? Exception::illegal_address : Exception::illegal_value;
    case Result::out_of_range: return Exception::illegal_value;
    case Result::busy:
    case Result::expired: return Exception::device_busy;
    case Result::offline:
    case Result::unknown: return Exception::no_response;
    case Result::locked:
    case Result::not_remote:
    case Result::wrong_mode:
    case Result::refused:
    case Result::mismatch: break;
    }
    return Exception::device_failure;
}

} // namespace fg::modbus_tcp
