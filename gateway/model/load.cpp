#include "model/load.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

namespace fg {

double Load::number() const {
    const double parsed = parse_number(id).value_or(0);
    const bool fits = parsed >= 1 && parsed <= largest_load_number && std::to_string(std::lround(parsed)) == id;
    return fits ? parsed : -1;
}

std::string Load::fields_in_words() const {
    std::vector<std::string> texts;
    texts.reserve(fields.size());
    for (const auto& [name, value] : fields) {
        texts.push_back(name + ": " + to_string(value));
    }
    return join(texts, "; ");
}

NamedValues Load::facts() const {
    NamedValues all{{"id", id}, {"from", iso_time(from)}, {"to", to ? Value(iso_time(*to)) : Value()}};
    for (const auto& [name, text] : {std::pair{"started_by", started_by.source},
                                     {"started_by_user", started_by.user},
                                     {"ended_by", ended_by.source},
                                     {"ended_by_user", ended_by.user},
                                     {"added", added_at ? iso_time(*added_at) : ""},
                                     {"devices", join(devices, ",")}}) {
        if (!text.empty()) {
            all.emplace_back(name, text);
        }
    }
    return all;
}

Event Load::event() const {
    const Actor& actor = to ? ended_by : started_by;
    const std::string step = to ? "ended" : "started";
    return {.device = furnace,
            .type = EventType::load,
            .time = added_at.value_or(to.value_or(from)),
            .new_value = added_at ? "added" : step,
            .source = actor.source,
            .details = facts(),
            .attribution = {actor.user, ""},
            .free_fields = fields};
}

std::optional<Load> parse_load(const std::string& furnace, const std::string& json) {
    const Json object = Json::parse(json, nullptr, false);
    const auto text = [&](const char* key) { return text_in(object, key); };
    const auto from = parse_iso_time(text("from"));
    if (!from || text("id").empty()) {
        return std::nullopt;
    }
    return Load{.furnace = furnace,
                .id = text("id"),
                .fields = named_values_of(object.value("fields", Json::object())),
                .devices = split(text("devices"), ','),
                .from = *from,
                .to = parse_iso_time(text("to")),
                .started_by = {text("started_by"), text("started_by_user")},
                .ended_by = {text("ended_by"), text("ended_by_user")},
                .added_at = parse_iso_time(text("added"))};
}

std::string load_json(const Load& load) {
    Json object{{"furnace", load.furnace}};
    object.update(json_of(load.facts()));
    object["fields"] = json_of(load.fields);
    return dump(object);
}

} // namespace fg
