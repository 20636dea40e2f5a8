#include "journal/event_table.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr auto field_columns =
    std::to_array<std::string_view>({"source",   "id",     "point",   "old",   "asked",  "new",         "unit",
                                     "result",   "reason", "repeats", "note",  "user",   "user_reason", "old_text",
                                     "new_text", "name",   "label",   "level", "active", "observed",    "since"});

/// A text that could be misread is quoted as in JSON.
std::string detail(const std::string& name, const Value& value) {
    const auto plain = [](const std::string& text) {
        return text.find_first_of(";=\"\n\r\t") == std::string::npos ? text : dump(Json(text));
    };
    return plain(name) + "=" + plain(to_string(value));
}

} // namespace

std::vector<std::string> event_types_in(const std::vector<std::string>& typed) {
    std::vector<std::string> types;
    for (const std::string& each : typed) {
        std::string type = lower(trim(each));
        std::ranges::replace(type, '-', '_');
        if (!from_name<EventType>(type)) {
            throw std::invalid_argument(fmt::format(R"(there is no type of event "{}"; there are {})",
                                                    printable(each), join(all_names<EventType>(), ", ")));
        }
        types.push_back(std::move(type));
    }
    return types;
}

std::vector<std::string> event_titles() {
    std::vector<std::string> titles{"time", "device", "seq", "type"};
    titles.insert(titles.end(), field_columns.begin(), field_columns.end());
    titles.insert(titles.end(), {"epoch", "details"});
    return titles;
}

std::vector<Value> event_row(const Record& record, std::string time) {
    const RecordedEvent event = event_in(record);
    std::vector<Value> cells{std::move(time), record.name_then(), static_cast<double>(record.seq), record.type};
    for (const std::string_view column : field_columns) {
        cells.push_back(event.value(column));
        if (auto* text = column == "note" ? std::get_if<std::string>(&cells.back()) : nullptr) {
            *text = on_one_line(*text);
        }
    }
    std::vector<std::string> details;
    for (const auto& [name, value] : event.fields) {
        if (std::ranges::count(field_columns, name) == 0) {
            details.push_back(detail(name, value));
        }
    }
    for (const auto& [name, value] : event.free_fields) {
        details.push_back(detail("fields." + name, value));
    }
    cells.emplace_back(record.epoch == no_epoch ? "" : fmt::format("{:08x}", record.epoch));
    cells.emplace_back(join(details, "; "));
    return cells;
}

} // namespace fg::journal
