#include "journal/record_json.hpp"

#include <fmt/format.h>

namespace fg::journal {

namespace {

Json heading_of(const DecodedRecord& record) {
    // Growing would copy all that is in it.
    constexpr std::size_t usual_fields = 16;
    Json object = Json::object();
    object.get_ref<Json::object_t&>().reserve(usual_fields);
    object["seq"] = record.seq;
    object["ts"] = iso_time(record.time);
    if (record.epoch != no_epoch) {
        object["epoch"] = fmt::format("{:08x}", record.epoch);
    }
    return object;
}

/// "off" is no value.
std::string sampled_text(const Column& column, const Value& value) {
    if (column.is_text || std::holds_alternative<LongNumber>(value)) {
        return dump(json_of(value));
    }
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on ? "true" : "false";
    }
    const auto* number = std::get_if<double>(&value);
    if (!number) {
        return "null";
    }
    // The JSON library has its own ways with exponents and a negative zero, which clients know.
    const bool is_plain = std::abs(*number) < least_long_number && (*number != 0 || !std::signbit(*number));
    return is_plain ? fmt::to_string(*number) : dump(json_of(value));
}

void add_element(std::string& elements, std::string_view value) {
    elements.append(elements.empty() ? "" : ",").append(value);
}

void add_member(std::string& members, std::string_view key, std::string_view value) {
    add_element(members, key);
    members.append(":").append(value);
}

std::string quality_text(Quality quality) {
    return std::string("\"").append(to_string(quality)).append("\"");
}

/// Without its closing brace.
std::string opening_text(Json heading, const Selection& selection) {
    if (selection.parts > 1) {
        heading["part"] = selection.part;
        heading["parts"] = selection.parts;
    }
    std::string text = dump(heading);
    text.pop_back();
    return text;
}

std::string units_text(const Layout& layout, const Selection& selection) {
    std::string units;
    for (const std::size_t i : selection.columns) {
        if (const Column& column = layout.columns[i]; !column.unit.empty()) {
            add_member(units, column.json_name, column.json_unit);
        }
    }
    return units;
}

} // namespace

Json event_json(const DecodedRecord& record) {
    const auto& event = std::get<RecordedEvent>(record.content);
    Json object = heading_of(record);
    object["type"] = event.type;
    for (const auto& [name, value] : event.fields) {
        object[name] = json_of(value);
    }
    if (!event.free_fields.empty()) {
        object["fields"] = json_of(event.free_fields);
    }
    return object;
}

// These two are put together as text: a tree of a hundred nodes for each sample slows a backlog down.
std::string sample_text(const DecodedRecord& record, const Selection& selection) {
    const auto& sample = std::get<Sample>(record.content);
    std::string values;
    std::string qualities;
    for (const std::size_t i : selection.columns) {
        const Column& column = sample.layout->columns[i];
        add_member(values, column.json_name, sampled_text(column, sample.values[i].value));
        add_member(qualities, column.json_name, quality_text(sample.values[i].quality));
    }
    return fmt::format(R"({},"values":{{{}}},"quality":{{{}}},"units":{{{}}}}})",
                       opening_text(heading_of(record), selection), values, qualities,
                       units_text(*sample.layout, selection));
}

std::string batch_text(std::span<const DecodedRecord> samples, const Selection& selection) {
    const Layout& layout = *std::get<Sample>(samples.front().content).layout;
    Json heading = heading_of(samples.front());
    heading["count"] = samples.size();
    for (const DecodedRecord& record : samples) {
        heading["offsets_ms"].push_back(milliseconds_of(record.time) - milliseconds_of(samples.front().time));
    }
    std::string values;
    std::string qualities;
    for (const std::size_t i : selection.columns) {
        std::string its_values;
        std::string its_qualities;
        bool is_good_throughout = true;
        for (const DecodedRecord& record : samples) {
            const SampledValue& sampled = std::get<Sample>(record.content).values[i];
            add_element(its_values, sampled_text(layout.columns[i], sampled.value));
            add_element(its_qualities, quality_text(sampled.quality));
            is_good_throughout = is_good_throughout && sampled.quality == Quality::good;
        }
        add_member(values, layout.columns[i].json_name, "[" + its_values + "]");
        if (!is_good_throughout) {
            add_member(qualities, layout.columns[i].json_name, "[" + its_qualities + "]");
        }
    }
    return fmt::format(R"({},"values":{{{}}},{}"units":{{{}}}}})", opening_text(std::move(heading), selection),
                       values, qualities.empty() ? "" : R"("quality":{)" + qualities + "},",
                       units_text(layout, selection));
}

} // namespace fg::journal
