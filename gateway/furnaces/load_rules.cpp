#include "furnaces/load_rules.hpp"

#include "support/text.hpp"

#include <fmt/core.h>
#include <set>

namespace fg::furnaces {
namespace {

std::string fault_in_text(std::string_view what, const std::string& text, std::size_t least, std::size_t most) {
    if (text.size() < least || text.size() > most) {
        return fmt::format("{} takes {} to {} bytes", what, least, most);
    }
    return printable(text) == text ? "" : fmt::format("{} must be UTF-8 text without control characters", what);
}

std::string fault_in_fields(const NamedValues& fields) {
    if (fields.size() > most_fields) {
        return fmt::format("a load takes up to {} fields", most_fields);
    }
    std::set<std::string> names;
    for (const auto& [name, value] : fields) {
        std::string fault = fault_in_text("a field's name", name, 1, longest_field_name);
        if (fault.empty()) {
            fault = fault_in_text(fmt::format(R"(the field "{}")", name), to_string(value), 0, longest_field_value);
        }
        if (fault.empty() && !names.insert(name).second) {
            fault = fmt::format(R"(the field "{}" is given twice)", name);
        }
        if (!fault.empty()) {
            return fault;
        }
    }
    return "";
}

} // namespace

std::string fault_in(const LoadRequest& request, WallTime now) {
    using enum LoadRequest::Kind;
    if (request.kind == end) {
        return request.fields.empty() ? "" : "fields go with a load's start, and not with its end";
    }
    if (request.kind == note) {
        const std::string text = on_one_line(request.text);
        return trim(text).empty() ? "the note is empty" : fault_in_text("a note", text, 1, longest_note);
    }
    if (std::string fault = fault_in_text("a load's id", request.id, 1, longest_load_id); !fault.empty()) {
        return fault;
    }
    if (request.id == "0") {
        return "0 stands for no load, so it cannot be a load's id";
    }
    if (request.kind == add && (request.from >= request.to || request.to > now)) {
        return request.to > now ? fmt::format("its end, {}, has not come yet", iso_local_time(request.to))
                                : "its end must come after its start";
    }
    return fault_in_fields(request.fields);
}

Event refusal_event(const LoadRequest& request, const Outcome& refusal, WallTime now) {
    const auto fitted = [](const std::string& text, std::size_t longest) {
        return printable(shortened(text, longest));
    };
    Event event{.device = request.furnace,
                .type = EventType::write,
                .time = now,
                .point = "load",
                .asked = request.kind == LoadRequest::Kind::end ? "0" : fitted(request.id, 2 * longest_load_id),
                .source = request.origin.source(),
                .id = request.command_id,
                .result = refusal.result,
                .reason = refusal.reason,
                .countable = true,
                .attribution = request.attribution};
    if (request.kind == LoadRequest::Kind::add) {
        event.details = {{"from", iso_time(request.from)}, {"to", iso_time(request.to)}};
    } else if (request.kind == LoadRequest::Kind::note) {
        event.details = {{"note", fitted(request.text, longest_note)}};
    }
    for (const auto& [name, value] :
         std::span(request.fields).first(std::min(request.fields.size(), 2 * most_fields))) {
        event.free_fields.emplace_back(fitted(name, 2 * longest_field_name),
                                       fitted(to_string(value), 2 * longest_field_value));
    }
    return event;
}

} // namespace fg::furnaces
