#include "mqtt/sparkplug/decoder.hpp"

#include "mqtt/sparkplug/wire.hpp"
#include "mqtt/submission.hpp"
#include "support/text.hpp"

#include <fmt/core.h>
#include <protozero/pbf_reader.hpp>

namespace fg::mqtt::sparkplug {
namespace {

using protozero::pbf_reader;
using protozero::pbf_wire_type;
using Asked = tl::expected<Value, std::string>;

constexpr std::size_t longest_payload = 4096;
constexpr std::size_t most_metrics = 32;

/// A metric as it stands on the wire.
struct Fields {
    std::string name;
    std::uint64_t datatype = 0;
    bool is_historical = false;
    bool is_null = false;
    int values = 0;
    std::uint32_t value_field = 0;
    /// A whole number's or a Boolean's.
    std::uint64_t bits = 0;
    /// Any other.
    Value value;
};

/// The library takes a field's type on trust.
pbf_reader& field_as(pbf_wire_type type, pbf_reader& reader) {
    if (reader.wire_type() != type) {
        throw protozero::unknown_pbf_wire_type_exception();
    }
    return reader;
}

std::uint64_t varint_of(pbf_reader& reader) {
    return field_as(pbf_wire_type::varint, reader).get_uint64();
}

std::string string_of(pbf_reader& reader) {
    return field_as(pbf_wire_type::length_delimited, reader).get_string();
}

Fields read_metric(pbf_reader reader) {
    using namespace metric_field;
    Fields fields;
    while (reader.next()) {
        if (reader.tag() >= int_value && reader.tag() <= last_value) {
            ++fields.values;
            fields.value_field = reader.tag();
        }
        switch (reader.tag()) {
        case name: fields.name = string_of(reader); break;
        case datatype: fields.datatype = varint_of(reader); break;
        case is_historical: fields.is_historical = varint_of(reader) != 0; break;
        case is_null: fields.is_null = varint_of(reader) != 0; break;
        case int_value:
        case long_value:
        case boolean_value: fields.bits = varint_of(reader); break;
        case float_value: fields.value = widen(field_as(pbf_wire_type::fixed32, reader).get_float()); break;
        case double_value: fields.value = field_as(pbf_wire_type::fixed64, reader).get_double(); break;
        case string_value: fields.value = string_of(reader); break;
        default: reader.skip();
        }
    }
    return fields;
}

Asked unusable_as(std::string reason) {
    return tl::unexpected(std::move(reason));
}

/// Hosts fill a negative number up with ones to its own width, to 32 bits or to 64.
template <typename Whole>
Asked whole_number(std::uint64_t bits) {
    const auto number = static_cast<Whole>(bits);
    if (bits != static_cast<std::make_unsigned_t<Whole>>(number) && bits != static_cast<std::uint32_t>(number) &&
        bits != static_cast<std::uint64_t>(number)) {
        return unusable_as("the metric's value does not fit its type");
    }
    return static_cast<double>(number);
}

/// A metric need not name its type.
DataType type_of(const Fields& fields) {
    if (fields.datatype != 0) {
        // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): any byte fits, and others are refused.
        return static_cast<DataType>(std::min<std::uint64_t>(fields.datatype, UINT8_MAX));
    }
    switch (fields.value_field) {
    case metric_field::int_value: return DataType::int32;
    case metric_field::long_value: return DataType::int64;
    case metric_field::float_value: return DataType::float32;
    case metric_field::double_value: return DataType::float64;
    case metric_field::boolean_value: return DataType::boolean;
    case metric_field::string_value: return DataType::string;
    default: return DataType::unknown;
    }
}

Asked typed_value(const Fields& fields) {
    using namespace metric_field;
    const auto from = [&](std::uint32_t field, const Asked& value) {
        return fields.value_field == field ? value : unusable_as("the metric's value is not of its type");
    };
    switch (type_of(fields)) {
    case DataType::int8: return from(int_value, whole_number<std::int8_t>(fields.bits));
    case DataType::int16: return from(int_value, whole_number<std::int16_t>(fields.bits));
    case DataType::int32: return from(int_value, whole_number<std::int32_t>(fields.bits));
    case DataType::uint8: return from(int_value, whole_number<std::uint8_t>(fields.bits));
    case DataType::uint16: return from(int_value, whole_number<std::uint16_t>(fields.bits));
    // Some libraries put it into the long field.
    case DataType::uint32:
        return from(fields.value_field == long_value ? long_value : int_value,
                    whole_number<std::uint32_t>(fields.bits));
    case DataType::int64: return from(long_value, whole_value(static_cast<std::int64_t>(fields.bits)));
    case DataType::uint64: return from(long_value, whole_value(fields.bits));
    case DataType::float32: return from(float_value, fields.value);
    case DataType::float64: return from(double_value, fields.value);
    case DataType::boolean: return from(boolean_value, Value(fields.bits != 0));
    case DataType::string:
    case DataType::text: return from(string_value, fields.value);
    default: return unusable_as("only a number, a Boolean or a String can be written");
    }
}

Asked asked_by(const Fields& fields) {
    if (fields.name.empty()) {
        return unusable_as("the metric has no name, and the gateway gives no aliases");
    }
    if (fields.is_historical) {
        return unusable_as("a historical value is never written");
    }
    if (fields.is_null || fields.values == 0) {
        return unusable_as("a null value is never written");
    }
    if (fields.values > 1) {
        return unusable_as("the metric has more than one value");
    }
    if (const auto* text = std::get_if<std::string>(&fields.value); text != nullptr && printable(*text) != *text) {
        return unusable_as("the value is not UTF-8 text without control characters");
    }
    return typed_value(fields);
}

} // namespace

tl::expected<std::vector<Request>, std::string> decode_command(std::string_view payload) {
    if (payload.size() > longest_payload) {
        return tl::unexpected(fmt::format("the command is longer than {} bytes", longest_payload));
    }
    std::vector<Request> requests;
    try {
        pbf_reader reader(payload.data(), payload.size());
        while (reader.next(payload_field::metric)) {
            const Fields fields = read_metric(field_as(pbf_wire_type::length_delimited, reader).get_message());
            requests.push_back({printable(fields.name.substr(0, longest_name)), asked_by(fields)});
        }
    } catch (const protozero::exception&) {
        return tl::unexpected<std::string>("the command is no Sparkplug B payload");
    }
    if (requests.empty() || requests.size() > most_metrics) {
        return tl::unexpected(
            fmt::format("a command takes 1 to {} metrics, not {}", most_metrics, requests.size()));
    }
    return requests;
}

} // namespace fg::mqtt::sparkplug
