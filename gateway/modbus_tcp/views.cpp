#include "modbus_tcp/views.hpp"

#include "modbus_tcp/floats.hpp"
#include "model/register_map.hpp"
#include "support/text.hpp"

#include <algorithm>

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
        return age_word(snapshot.live_at ? std::optional(view.now - *snapshot.live_at) : std::nullopt);
    case StatusRegister::rounds: return static_cast<Word>(snapshot.rounds);
    case StatusRegister::last_result: return view.last_result ? static_cast<Word>(*view.last_result) : 0;
    case StatusRegister::last_exception: return static_cast<Word>(snapshot.last_exception);
    case StatusRegister::setting_changes: return static_cast<Word>(snapshot.setting_changes);
    }
    return no_value;
}

/// Also one that is no longer current, for `stale: hold_last`.
std::optional<double> last_number(const Point& point, const Reading& reading) {
    const bool had_one = !reading.current && reading.decimals && !reading.is_raw_withheld &&
                         point.off != reading.raw && !point.faults.contains(*reading.raw);
    return had_one ? point.number(*reading.raw, *reading.decimals) : reading.number;
}

Word raw_word(const Snapshot& snapshot, const Reading& reading, Address address) {
    const Point& point = snapshot.profile->points[*snapshot.profile->read_at(address)];
    if (point.decimals_as_word) {
        const auto decimals = snapshot.decimals_as_word(point);
        const auto number = last_number(point, reading);
        const auto raw = decimals && number ? Point{}.raw_for(*number, *decimals) : std::nullopt;
        return static_cast<Word>(raw.value_or(no_value));
    }
    const std::size_t index = point.width() == 1 ? 0 : address.number - point.place.number;
    if (reading.is_raw_withheld) {
        // As a float, 8000h in every word is all but 0.
        const Raw not_a_number = point.type == Type::float32 ? 0x7FC0'0000 : 0x7FF8'0000'0000'0000;
        return point.is_float() ? point.words(not_a_number).at(index) : no_value;
    }
    if (point.width() == 1 && !point.low_byte_first && !point.is_text()) {
        return static_cast<Word>(*reading.raw);
    }
    return point.is_text() ? reading.string->words.at(index) : point.words(*reading.raw).at(index);
}

/// How many places the point has that a write to this place means, or 0 if the place is in the middle of one.
std::size_t places_at(const Profile& profile, Address place) {
    const auto id = profile.written_at(place);
    if (!id || profile.points[*id].places() == 1) {
        return 1;
    }
    return profile.points[*id].place == place ? static_cast<std::size_t>(profile.points[*id].places()) : 0;
}

tl::expected<PointWrite, Outcome> raw_write(const Snapshot& snapshot, Address place, std::span<const Word> words) {
    const auto id = snapshot.profile->written_at(place);
    if (!id) {
        return PointWrite{place, Raw{words.front()}};
    }
    const Point& point = snapshot.profile->points[*id];
    if (point.is_text()) {
        return PointWrite{place, Value(point.bytes_in(words))};
    }
    if (!point.decimals_as_word) {
        return PointWrite{place, point.joined(words)};
    }
    const auto decimals = snapshot.decimals_as_word(point);
    if (!decimals && point.decimals_as_word->source && snapshot.state != DeviceState::online) {
        return tl::unexpected(Outcome{Result::offline, "the decimals of its register have not been read yet"});
    }
    const bool is_a_number = decimals && words.front() != no_value;
    return PointWrite{place, is_a_number ? Value(Point{}.number(words.front(), *decimals)) : Value(),
                      Carried::changed, decimals};
}

Carried compare_words(const View& view, Address first, std::span<const Word> words) {
    for (std::size_t i = 0; i < words.size(); ++i) {
        const auto served = view.read({first.table, static_cast<Word>(first.number + i)});
        if (served != words[i]) {
            return served ? Carried::changed : Carried::unknown;
        }
    }
    const Reading* reading = reading_at(view.snapshot, first);
    const bool has_value = reading != nullptr && reading->quality != Quality::bad;
    return words.front() == no_value && !has_value ? Carried::blank : Carried::unchanged;
}

tl::expected<std::vector<PointWrite>, Outcome> raw_writes(const View& view, const Written& written) {
    std::vector<PointWrite> writes;
    for (std::size_t i = 0; i < written.values.size();) {
        const Address place{written.first.table, static_cast<Word>(written.first.number + i)};
        const std::size_t count = places_at(*view.snapshot.profile, place);
        if (count == 0 || i + count > written.values.size()) {
            return misaddressed("a value of several registers must be written whole");
        }
        const auto words = std::span(written.values).subspan(i, count);
        const auto write = raw_write(view.snapshot, place, words);
        if (!write) {
            return tl::unexpected(write.error());
        }
        writes.push_back(*write);
        writes.back().carried =
            count == written.values.size() ? Carried::changed : compare_words(view, place, words);
        i += count;
    }
    return writes;
}

tl::expected<std::vector<PointWrite>, Outcome> float_writes(const View& view, const Written& written) {
    if (written.first.number % 2 != 0 || written.values.size() % 2 != 0) {
        return misaddressed("a float must be written as a whole pair of registers");
    }
    std::vector<PointWrite> writes;
    for (std::size_t i = 0; i < written.values.size(); i += 2) {
        const Address address = word(written.first.number + static_cast<int>(i));
        const Address place = place_of_float(address.number);
        const float number = float_in(std::span(written.values).subspan(i), view.settings.word_order);
        const Reading* reading = reading_at(view.snapshot, place);
        Carried carried = Carried::changed;
        if (written.values.size() > 2) {
            carried = view.read(address) ? compare_float(number, reading ? reading->number : std::nullopt)
                                         : Carried::unknown;
        }
        const auto id = view.snapshot.profile->written_at(place);
        if (id && view.snapshot.profile->points[*id].is_text() && carried != Carried::blank) {
            return misaddressed("a string has no float");
        }
        if (places_at(*view.snapshot.profile, place) != 0) {
            writes.push_back({place, value_of_float(number), carried});
        } else if (carried == Carried::changed) {
            return misaddressed("a value of several registers has one float, at the address for its first");
        }
    }
    if (writes.empty()) {
        return misaddressed("a value of several registers has one float, at the address for its first");
    }
    return writes;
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
    const bool current = snapshot.is_live && (reading == nullptr ||
                                              (reading->current && (is_word || reading->quality != Quality::bad)));
    const bool held =
        settings.stale == StalePolicy::hold_last && snapshot.live_at && (reading == nullptr || reading->raw);
    if (!current && !held) {
        return tl::unexpected(Exception::no_response);
    }
    if (is_float) {
        const auto words = float_words(reading ? reading->number : std::nullopt, settings.word_order);
        return number % 2 == 0 ? words.front() : words.back();
    }
    const Word raw = reading ? raw_word(snapshot, *reading, address) : no_value;
    return !is_word && raw == no_value ? 0 : raw;
}

tl::expected<std::vector<PointWrite>, Outcome> View::writes_for(const Written& written) const {
    const int end = written.first.number + static_cast<int>(written.values.size());
    if (written.first.table == Table::bit || end <= quality_view) {
        return raw_writes(*this, written);
    }
    if (written.first.number < float_view || end > status_view) {
        return misaddressed("the quality and status registers cannot be written");
    }
    return float_writes(*this, written);
}

Word age_word(std::optional<Duration> age) {
    return static_cast<Word>(std::clamp<long>(age ? *age / 100ms : 0xFFFF, 0, 0xFFFF));
}

tl::unexpected<Outcome> misaddressed(std::string reason) {
    return tl::unexpected(Outcome{.result = Result::invalid, .reason = std::move(reason), .no_such_point = true});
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
