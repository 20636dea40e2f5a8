#include "journal/record.hpp"

#include "model/json.hpp"
#include "model/main_values.hpp"

#include <bit>
#include <fmt/core.h>

namespace fg::journal {
namespace {

// A packed value is one byte: the quality in its low two bits, and above them what follows.
enum class Packed : std::uint8_t {
    nothing,
    off,
    zero,
    one,
    signed_word,
    unsigned_word,
    real,
    /// The magnitude of a `LongNumber`.
    positive_long,
    negative_long,
    /// Its length, and then its bytes.
    text,
};

int size_of(Packed kind) {
    switch (kind) {
    case Packed::text: return 1;
    case Packed::signed_word:
    case Packed::unsigned_word: return 2;
    case Packed::real:
    case Packed::positive_long:
    case Packed::negative_long: return 8;
    default: return 0;
    }
}

std::pair<Packed, std::uint64_t> packed_form(const Point& point, const Reading& reading) {
    if (point.is_text() && reading.quality != Quality::bad) {
        return {Packed::text, reading.text.size()};
    }
    if (!reading.number) {
        return {reading.off ? Packed::off : Packed::nothing, 0};
    }
    const bool is_a_plain_word =
        point.type == Type::uint16 || (point.type == Type::int16 && point.bit_count() == 16);
    if (point.is_bit() || (is_a_plain_word && point.factor == 1 && point.offset == 0)) {
        if (*reading.raw <= 1) {
            return {*reading.raw == 0 ? Packed::zero : Packed::one, 0};
        }
        return {point.type == Type::uint16 ? Packed::unsigned_word : Packed::signed_word, *reading.raw};
    }
    const Value value = reading.value(point);
    if (const auto* whole = std::get_if<LongNumber>(&value)) {
        return {whole->is_negative ? Packed::negative_long : Packed::positive_long, whole->magnitude};
    }
    return {Packed::real, std::bit_cast<std::uint64_t>(*reading.number)};
}

void pack(std::string& bytes, const Point& point, const Reading& reading) {
    const auto [kind, bits] = packed_form(point, reading);
    bytes.push_back(static_cast<char>(static_cast<unsigned>(kind) << 2U | static_cast<unsigned>(reading.quality)));
    for (int byte = size_of(kind) - 1; byte >= 0; --byte) {
        bytes.push_back(static_cast<char>(bits >> (8 * byte)));
    }
    bytes.append(kind == Packed::text ? reading.text : "");
}

const char* kind_of_column(const Point& point) {
    if (point.is_text()) {
        return "text";
    }
    return point.is_bit() ? "bit" : "number";
}

unsigned take_byte(std::string_view& bytes) {
    if (bytes.empty()) {
        throw BadRecord();
    }
    const auto byte = static_cast<unsigned char>(bytes.front());
    bytes.remove_prefix(1);
    return byte;
}

SampledValue unpack(std::string_view& bytes, const Column& column) {
    const unsigned head = take_byte(bytes);
    const auto kind = static_cast<Packed>(head >> 2U);
    const auto quality = static_cast<Quality>(head & 3U);
    if (kind > Packed::text || quality > Quality::bad || (kind > Packed::off && !column.decimals)) {
        throw BadRecord();
    }
    if (kind <= Packed::off) {
        return {kind == Packed::off ? Value(std::string("off")) : Value(), quality};
    }
    std::uint64_t bits = kind == Packed::one ? 1 : 0;
    for (int byte = 0; byte < size_of(kind); ++byte) {
        bits = bits << 8U | take_byte(bytes);
    }
    if (kind == Packed::real) {
        return {std::bit_cast<double>(bits), quality};
    }
    if (kind == Packed::positive_long || kind == Packed::negative_long) {
        return {LongNumber{kind == Packed::negative_long, bits}, quality};
    }
    if (kind == Packed::text) {
        std::string text(bits, ' ');
        std::ranges::generate(text, [&] { return static_cast<char>(take_byte(bytes)); });
        return {std::move(text), quality};
    }
    const int steps = kind == Packed::signed_word ? static_cast<std::int16_t>(bits) : static_cast<int>(bits);
    return {column.is_bit ? Value(steps != 0) : Value(to_number(steps, *column.decimals)), quality};
}

bool has_value(const Value& value) {
    return !std::holds_alternative<std::monostate>(value);
}

/// The values of the chosen points, packed.
Record packed(Record record, const Profile& profile, const std::vector<Reading>& readings,
              bool (*is_chosen)(const Point&), const std::vector<bool>& is_main,
              std::shared_ptr<const Layout>& layout) {
    Json columns = Json::array();
    for (PointId id = 0; id < readings.size(); ++id) {
        const Point& point = profile.points[id];
        const Reading& reading = readings[id];
        if (is_chosen(point)) {
            columns.push_back({point.name, kind_of_column(point),
                               reading.decimals ? Json(*reading.decimals) : Json(), reading.unit});
            if (id < is_main.size() && is_main[id]) {
                columns.back().push_back(true);
            }
            pack(record.body, point, reading);
        }
    }
    if (std::string text = dump(columns); !layout || layout->text != text) {
        layout = std::make_shared<Layout>(std::move(text));
    }
    record.layout = layout;
    return record;
}

Json fields_of(const Record& event) {
    Json fields = Json::parse(event.body, nullptr, false);
    if (!fields.is_object()) {
        throw BadRecord();
    }
    return fields;
}

} // namespace

Value RecordedEvent::value(std::string_view field) const {
    const auto found = std::ranges::find(fields, field, &NamedValues::value_type::first);
    return found == fields.end() ? Value() : found->second;
}

RecordedEvent event_in(const Record& record) {
    RecordedEvent event{record.type, {}};
    const Json fields = fields_of(record);
    for (const auto& field : fields.items()) {
        if (field.key() == "fields" && field.value().is_object()) {
            event.free_fields = named_values_of(field.value());
        } else {
            event.fields.emplace_back(field.key(), value_of(field.value()));
        }
    }
    return event;
}

Layout::Layout(std::string stored) : text(std::move(stored)) {
    try {
        for (const Json& entry : Json::parse(text)) {
            const auto decimals = entry.at(2).is_null() ? std::nullopt : std::optional(whole_of<int>(entry.at(2)));
            if (decimals.value_or(0) < 0 || decimals.value_or(0) > 4) {
                throw BadRecord();
            }
            const Json& name = entry.at(0);
            const Json& unit = entry.at(3);
            columns.push_back({name.get<std::string>(), entry.at(1) == "bit", decimals, unit.get<std::string>(),
                               dump(name), dump(unit), entry.size() > 4 && entry.at(4) == true,
                               entry.at(1) == "text"});
        }
    } catch (const Json::exception&) {
        throw BadRecord();
    } catch (const std::range_error&) {
        throw BadRecord();
    }
}

Record record_of(const Event& event) {
    Json body = Json::object();
    set_unless_empty(body, "point", event.point);
    if (event.type == EventType::write || has_value(event.old_value) || has_value(event.new_value)) {
        body["old"] = json_of(event.old_value);
        body["new"] = json_of(event.new_value);
    }
    if (event.type == EventType::write) {
        body["asked"] = json_of(event.asked);
    }
    set_unless_empty(body, "unit", event.unit);
    set_unless_empty(body, "source", event.source);
    set_unless_empty(body, "id", event.id);
    set_unless_empty(body, "user", event.attribution.user);
    set_unless_empty(body, "user_reason", event.attribution.reason);
    set_unless_empty(body, "result", event.result ? to_string(*event.result) : "");
    set_unless_empty(body, "reason", event.reason);
    if (event.repeats > 0) {
        body["repeats"] = event.repeats;
    }
    for (const auto& [key, value] : event.details) {
        body[key] = json_of(value);
    }
    if (!event.free_fields.empty()) {
        body["fields"] = json_of(event.free_fields);
    }
    return {Stream::events, event.device, event.time, std::string(to_string(event.type)), dump(body)};
}

Event write_in(const Record& record) {
    const Json fields = fields_of(record);
    const auto field = [&](const char* key) { return value_of(fields.value(key, Json())); };
    return {.device = record.device,
            .type = EventType::write,
            .time = record.time,
            .point = to_string(field("point")),
            .old_value = field("old"),
            .asked = field("asked"),
            .unit = to_string(field("unit")),
            .source = to_string(field("source")),
            .id = to_string(field("id")),
            .attribution = {to_string(field("user")), to_string(field("user_reason"))}};
}

Record watched_values_of(const DeviceSettings& device, const std::vector<Reading>& readings,
                         std::shared_ptr<const Layout>& layout) {
    const auto is_watched = [](const Point& point) { return point.is_watched(); };
    return packed({Stream::telemetry, device.name}, *device.profile, readings, is_watched, {}, layout);
}

Record sample_of(const std::string& device, const Snapshot& snapshot, WallTime time,
                 std::shared_ptr<const Layout>& layout) {
    const auto is_live = [](const Point& point) {
        return point.poll_class == PollClass::live && point.has_value();
    };
    return packed({Stream::telemetry, device, time}, *snapshot.profile, snapshot.readings, is_live,
                  main_values(snapshot), layout);
}

std::vector<SampledValue> values_of(const Record& sample) {
    if (!sample.layout) {
        throw BadRecord();
    }
    std::vector<SampledValue> values;
    values.reserve(sample.layout->columns.size());
    std::string_view bytes = sample.body;
    for (const Column& column : sample.layout->columns) {
        values.push_back(unpack(bytes, column));
    }
    return values;
}

bool has_no_value_at_all(const Record& sample) {
    return std::ranges::all_of(values_of(sample),
                               [](const SampledValue& each) { return each.quality == Quality::bad; });
}

DecodedRecord decode_record(const Record& record) {
    DecodedRecord decoded{record.stream, record.id, record.device, record.time, record.seq, record.epoch, {}};
    switch (record.stream) {
    case Stream::events: decoded.content = event_in(record); break;
    case Stream::telemetry: decoded.content = Sample{record.layout, values_of(record)}; break;
    }
    return decoded;
}

} // namespace fg::journal
