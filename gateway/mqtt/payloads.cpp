#include "mqtt/payloads.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

namespace fg::mqtt {
namespace {

/// This also bounds the nesting.
constexpr std::size_t longest_command = 4096;
constexpr std::size_t longest_id = 128;
constexpr std::size_t longest_user = 128;
constexpr std::size_t longest_claimed_reason = 512;
/// Longer than a time, and than any word that clients compare.
constexpr std::size_t shortest_shortened_text = 32;

CommandPayload unusable(std::string reason) {
    return {tl::unexpected(std::move(reason))};
}

CommandPayload command_without_json(std::string_view payload) {
    if (payload.empty() || payload.starts_with('{')) {
        return unusable(payload.empty() ? "the command is empty" : "the command is not valid JSON");
    }
    return {.value = Value(printable(payload.substr(0, 64)) + (payload.size() > 64 ? "..." : "")),
            .bare_text = std::string(payload.substr(0, 65))};
}

/// Earlier versions ignored these fields, so nothing in them may fail a command.
std::string claimed(const Json& command, const char* key, std::size_t longest) {
    const Json field = command.value(key, Json());
    if (field.is_null()) {
        return "";
    }
    return printable(shortened(field.is_string() ? field.get<std::string>() : dump(field), longest));
}

tl::expected<NamedValues, std::string> fields_of_command(const Json& command) {
    const Json given = command.value("fields", Json());
    if (!given.is_null() && (!given.is_object() || std::ranges::any_of(given, &Json::is_structured))) {
        return tl::unexpected<std::string>(R"("fields" must be an object of texts or numbers)");
    }
    NamedValues fields;
    for (const auto& [name, value] : named_values_of(given)) {
        if (given.at(name).is_number_float() && std::abs(given.at(name).get<double>()) >= least_long_number) {
            return tl::unexpected<std::string>("a field's number is too long to keep its digits; put it in quotes");
        }
        fields.emplace_back(name, to_string(value));
    }
    return fields;
}

/// Null if it has none. What tells a client which command or point is meant stays whole.
std::string* longest_text_in(Json& json) {
    std::string* longest = json.get_ptr<std::string*>();
    if (!json.is_structured()) {
        return longest;
    }
    for (const auto& member : json.items()) {
        std::string* text =
            member.key() == "id" || member.key() == "point" ? nullptr : longest_text_in(member.value());
        if (text && (!longest || text->size() > longest->size())) {
            longest = text;
        }
    }
    return longest;
}

} // namespace

std::string point_payload(const Point& point, const Reading& reading) {
    return dump(json_of(point, reading));
}

std::string device_status_payload(const DeviceSettings& device, const Snapshot& snapshot) {
    Json payload = state_json(snapshot);
    set_unless_empty(payload, "label", device.label);
    payload["profile"] = snapshot.profile->name;
    if (snapshot.identity) {
        payload.update(json_of(*snapshot.identity));
    }
    payload["warnings"] = snapshot.warnings;
    payload["lost_exchanges"] = snapshot.failed_exchanges;
    payload["ts"] = iso_time(snapshot.time);
    return dump(payload);
}

Message shortened_to_fit(Message message, std::size_t most_bytes) {
    if (packet_size(message) <= most_bytes) {
        return message;
    }
    Json json = Json::parse(message.payload, nullptr, false);
    while (json.is_object() && packet_size(message) > most_bytes) {
        std::string* text = longest_text_in(json);
        if (text && text->size() > shortest_shortened_text) {
            *text = shortened(*text, text->size() * 2 / 3);
        } else if (json.erase("fields") == 0 && json.erase("devices") == 0) {
            break;
        }
        json["shortened"] = true;
        message.payload = dump(json);
    }
    return message;
}

std::string gateway_status_payload(Presence presence, std::string_view journal_fault) {
    Json payload{{"state", presence == Presence::offline ? "offline" : "online"}};
    if (presence == Presence::renewing) {
        payload["retained"] = "renewing";
    }
    if (!journal_fault.empty()) {
        payload["journal"] = "failing";
        payload["reason"] = journal_fault;
    }
    return dump(payload);
}

CommandPayload parse_command(std::string_view payload) {
    if (payload.size() > longest_command) {
        return unusable("the command is longer than 4096 bytes");
    }
    // The JSON parser would take a NUL for the end.
    if (payload.find('\0') != std::string_view::npos || !is_utf8(payload)) {
        return unusable("the command is not UTF-8 text");
    }
    payload = trim(payload.starts_with(byte_order_mark) ? payload.substr(byte_order_mark.size()) : payload);
    int values = 0;
    const auto count_values = [&](int depth, Json::parse_event_t event, const Json& parsed) {
        values += depth == 1 && event == Json::parse_event_t::key && parsed == "value" ? 1 : 0;
        return true;
    };
    const Json json = Json::parse(payload, count_values, false);
    if (json.is_discarded()) {
        return command_without_json(payload);
    }
    if (!json.is_object()) {
        return {.value = value_of(json),
                .bare_text = json.is_number() ? std::optional<std::string>(payload.substr(0, 65)) : std::nullopt};
    }
    CommandPayload command =
        values == 1 ? CommandPayload{value_of(json.at("value"))} : unusable(R"(the command needs one "value")");
    const Json id = json.value("id", Json());
    command.numeric_id = id.is_number();
    if (id.is_string() || id.is_number()) {
        command.id = id.is_string() ? id.get<std::string>() : id.dump();
    }
    if (command.id.size() > longest_id || (command.id.empty() && !id.is_null() && !id.is_string())) {
        return unusable(R"("id" must be a number, or a text of up to 128 bytes)");
    }
    command.attribution = {claimed(json, "user", longest_user), claimed(json, "reason", longest_claimed_reason)};
    command.fields = fields_of_command(json);
    return command;
}

tl::expected<std::string, std::string> load_id_in(const CommandPayload& command) {
    if (!command.value || !command.fields) {
        return tl::unexpected(command.value ? command.fields.error() : command.value.error());
    }
    const Value& value = *command.value;
    const auto number = number_in(value);
    if (number == 0) {
        return "0";
    }
    const bool is_whole = number && *number == std::floor(*number) &&
                          (*number < least_long_number || !std::holds_alternative<double>(value));
    if (!command.bare_text && !is_whole && !std::holds_alternative<std::string>(value)) {
        return tl::unexpected<std::string>("a load's id is a text or a whole number, and 0 ends the load");
    }
    return std::string(trim(command.bare_text.value_or(to_string(value))));
}

std::string result_payload(const CommandPayload& command, const Outcome& outcome) {
    Json payload{{"id", nullptr}};
    if (!command.id.empty()) {
        payload["id"] = command.numeric_id ? Json::parse(command.id) : Json(command.id);
    }
    payload.update(json_of(outcome));
    return dump(payload);
}

} // namespace fg::mqtt
