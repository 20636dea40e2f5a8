#include "journal/record_json.hpp"

#include <fmt/format.h>

namespace fg::journal {

namespace {

void add_content(Json& object, const RecordedEvent& event) {
    object["type"] = event.type;
    for (const auto& [name, value] : event.fields) {
        object[name] = json_of(value);
    }
}

void add_content(Json& object, const Sample& sample) {
    // The names are unique, so they are appended without the search that indexing would make.
    Json::object_t values;
    Json::object_t qualities;
    Json::object_t units;
    values.reserve(sample.values.size());
    qualities.reserve(sample.values.size());
    units.reserve(sample.values.size());
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
        const auto& [value, quality] = sample.values[i];
        const bool off = std::holds_alternative<std::string>(value);
        const Column& column = sample.layout->columns[i];
        values.emplace_back(column.name, off ? Json() : json_of(value));
        qualities.emplace_back(column.name, to_string(quality));
        if (!column.unit.empty()) {
            units.emplace_back(column.name, column.unit);
        }
    }
    object["values"] = std::move(values);
    object["quality"] = std::move(qualities);
    object["units"] = std::move(units);
}

} // namespace

Json record_json(const DecodedRecord& record) {
    // Growing would copy all that is in it.
    constexpr std::size_t usual_fields = 16;
    Json object = Json::object();
    object.get_ref<Json::object_t&>().reserve(usual_fields);
    object["seq"] = record.seq;
    object["ts"] = iso_time(record.time);
    if (record.epoch != no_epoch) {
        object["epoch"] = fmt::format("{:08x}", record.epoch);
    }
    std::visit([&](const auto& content) { add_content(object, content); }, record.content);
    return object;
}

} // namespace fg::journal
