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
std::string sampled_text(const Value& value) {
    if (const auto* on = std::get_if<bool>(&value)) {
        return *on ? "true" : "false";
    }
    const auto* number = std::get_if<double>(&value);
    if (!number) {
        return "null";
    }
    // The JSON library has its own ways with exponents and a negative zero, which clients know.
    const bool is_plain = std::abs(*number) < 1e15 && (*number != 0 || !std::signbit(*number));
    return is_plain ? fmt::to_string(*number) : dump(json_of(value));
}

void add_member(std::string& members, std::string_view key, std::string_view value) {
    members.append(members.empty() ? "" : ",").append(key).append(":").append(value);
}

/// Put together as text: a tree of a hundred nodes for each sample slows a backlog down.
std::string sample_text(const DecodedRecord& record, const Sample& sample) {
    std::string values;
    std::string qualities;
    std::string units;
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
        const Column& column = sample.layout->columns[i];
        add_member(values, column.json_name, sampled_text(sample.values[i].value));
        add_member(qualities, column.json_name,
                   std::string("\"").append(to_string(sample.values[i].quality)).append("\""));
        if (!column.unit.empty()) {
            add_member(units, column.json_name, column.json_unit);
        }
    }
    std::string heading = dump(heading_of(record));
    heading.pop_back();
    return fmt::format(R"({},"values":{{{}}},"quality":{{{}}},"units":{{{}}}}})", heading, values, qualities,
                       units);
}

} // namespace

Json event_json(const DecodedRecord& record) {
    const auto& event = std::get<RecordedEvent>(record.content);
    Json object = heading_of(record);
    object["type"] = event.type;
    for (const auto& [name, value] : event.fields) {
        object[name] = json_of(value);
    }
    return object;
}

std::string record_text(const DecodedRecord& record) {
    const auto* sample = std::get_if<Sample>(&record.content);
    return sample ? sample_text(record, *sample) : dump(event_json(record));
}

} // namespace fg::journal
