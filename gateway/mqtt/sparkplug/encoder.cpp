#include "mqtt/sparkplug/encoder.hpp"

#include "journal/record.hpp"

#include <cmath>
#include <protozero/pbf_writer.hpp>

namespace fg::mqtt::sparkplug {
namespace {

using protozero::pbf_writer;

std::uint32_t code_of(Quality quality, QualityCodes codes) {
    constexpr std::uint32_t good = 192;
    constexpr std::uint32_t standard_bad = 0;
    constexpr std::uint32_t standard_stale = 500;
    constexpr std::uint32_t ignitions_uncertain = 0x40000100;
    constexpr std::uint32_t ignitions_bad = 0x80000200;
    if (quality == Quality::good) {
        return good;
    }
    if (codes == QualityCodes::ignition) {
        return quality == Quality::uncertain ? ignitions_uncertain : ignitions_bad;
    }
    return quality == Quality::uncertain ? standard_stale : standard_bad;
}

/// Ignition takes all of the standard's codes for good, so under them only a good value may be shown at all.
bool may_show_a_value(const Metric& metric, QualityCodes codes) {
    const Quality quality = metric.quality.value_or(Quality::good);
    return quality == Quality::good || (quality == Quality::uncertain && codes == QualityCodes::ignition);
}

std::uint64_t timestamp_of(WallTime time) {
    return static_cast<std::uint64_t>(std::max<std::int64_t>(journal::milliseconds_of(time), 0));
}

/// In two's complement. Empty if it is no whole number.
std::optional<std::uint64_t> bits_of(const Value& value) {
    if (const auto* whole = std::get_if<LongNumber>(&value)) {
        return whole->is_negative ? 0 - whole->magnitude : whole->magnitude;
    }
    const auto* number = std::get_if<double>(&value);
    if (number == nullptr || *number != std::floor(*number) || std::abs(*number) >= least_long_number) {
        return std::nullopt;
    }
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(*number));
}

void write_value(pbf_writer& writer, DataType type, const Value& value) {
    const auto number = number_in(value);
    const auto bits = bits_of(value);
    const auto* on = std::get_if<bool>(&value);
    const auto* text = std::get_if<std::string>(&value);
    if (type == DataType::float64 && number) {
        writer.add_double(metric_field::double_value, *number);
    } else if (type == DataType::int32 && bits) {
        writer.add_uint32(metric_field::int_value, static_cast<std::uint32_t>(*bits));
    } else if ((type == DataType::int64 || type == DataType::uint64) && bits) {
        writer.add_uint64(metric_field::long_value, *bits);
    } else if (type == DataType::boolean && on != nullptr) {
        writer.add_bool(metric_field::boolean_value, *on);
    } else if (type == DataType::string && text != nullptr) {
        writer.add_string(metric_field::string_value, *text);
    } else {
        writer.add_bool(metric_field::is_null, true);
    }
}

void write_properties(pbf_writer& metric, std::optional<std::uint32_t> quality, std::string_view unit) {
    // The library leaves out a message that stays empty.
    pbf_writer set(metric, metric_field::properties);
    if (quality) {
        set.add_string(property_set_field::key, "Quality");
        pbf_writer value(set, property_set_field::value);
        value.add_uint32(property_field::type, static_cast<std::uint32_t>(DataType::int32));
        value.add_uint32(property_field::int_value, *quality);
    }
    if (!unit.empty()) {
        set.add_string(property_set_field::key, "engUnit");
        pbf_writer value(set, property_set_field::value);
        value.add_uint32(property_field::type, static_cast<std::uint32_t>(DataType::string));
        value.add_string(property_field::string_value, unit.data(), unit.size());
    }
}

void append_metric(std::string& payload, const Metric& metric, Kind kind, Tense tense, QualityCodes codes) {
    pbf_writer whole(payload);
    pbf_writer writer(whole, payload_field::metric);
    writer.add_string(metric_field::name, metric.name);
    writer.add_uint64(metric_field::timestamp, timestamp_of(metric.time));
    // The standard wants it only in a birth, but some decoders give null without it.
    writer.add_uint32(metric_field::datatype, static_cast<std::uint32_t>(metric.type));
    if (tense == Tense::historical) {
        writer.add_bool(metric_field::is_historical, true);
    }
    write_properties(writer, metric.quality ? std::optional(code_of(*metric.quality, codes)) : std::nullopt,
                     kind == Kind::birth ? metric.unit.value_or("") : "");
    write_value(writer, metric.type, may_show_a_value(metric, codes) ? metric.value : Value());
}

Message message_of(const Topic& topic, const Metrics& metrics, const Encoder& encoder) {
    Message message{text_of(topic, encoder.node), ""};
    pbf_writer(message.payload).add_uint64(payload_field::timestamp, timestamp_of(encoder.clock.wall()));
    for (const Metric& metric : metrics) {
        append_metric(message.payload, metric, topic.kind, Tense::present, encoder.node.quality_codes);
    }
    return message;
}

} // namespace

Message Encoder::birth(const std::string& device, const Metrics& metrics) const {
    return message_of({Kind::birth, device}, metrics, *this);
}

Message Encoder::death(const std::string& device, const Metrics& metrics) const {
    return message_of({Kind::death, device}, metrics, *this);
}

std::vector<Message> Encoder::data(const std::string& device, const Metrics& metrics, Tense tense) const {
    std::vector<Message> messages;
    for (const Metric& metric : metrics) {
        std::string bytes;
        append_metric(bytes, metric, Kind::data, tense, node.quality_codes);
        if (messages.empty() || packet_size(messages.back()) + bytes.size() > max_packet_size) {
            messages.push_back(message_of({Kind::data, device}, {}, *this));
        }
        messages.back().payload += bytes;
    }
    return messages;
}

void add_seq(Message& message, std::uint8_t seq) {
    pbf_writer(message.payload).add_uint64(payload_field::seq, seq);
}

} // namespace fg::mqtt::sparkplug
