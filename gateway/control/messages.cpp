#include "control/messages.hpp"

#include "model/json.hpp"

#include <fmt/format.h>
#include <set>

namespace fg::control {
namespace {

Json parse_answer(const std::string& line) {
    Json answer = Json::parse(line);
    if (answer.contains("error")) {
        throw std::runtime_error(answer.at("error").get<std::string>());
    }
    return answer;
}

template <typename T>
std::optional<T> optional_in(const Json& json) {
    return json.is_null() ? std::nullopt : std::optional(json.get<T>());
}

template <typename Kind>
Kind kind_in(const Json& request, Kind last) {
    const auto kind = static_cast<Kind>(whole_of<std::underlying_type_t<Kind>>(request.at("kind")));
    if (kind > last) {
        throw std::runtime_error("the service knows no such request");
    }
    return kind;
}

Json resend_json(const journal::Resend& resend) {
    if (!resend.excerpt) {
        return {{"broker", resend.broker}};
    }
    const auto& [period, last] = *resend.excerpt;
    return {{"broker", resend.broker},
            {"after", {resend.after.events, resend.after.telemetry}},
            {"last", {last.events, last.telemetry}},
            {"period", {period.from.time_since_epoch().count(), period.to.time_since_epoch().count()}}};
}

journal::Resend resend_in(const Json& json) {
    const auto number = [&](const char* key, std::size_t index) {
        return whole_of<std::int64_t>(json.at(key).at(index));
    };
    journal::Resend resend{json.at("broker").get<std::string>()};
    if (json.contains("period")) {
        resend.after = {number("after", 0), number("after", 1)};
        resend.excerpt = {{WallTime(Duration(number("period", 0))), WallTime(Duration(number("period", 1)))},
                          {number("last", 0), number("last", 1)}};
    }
    return resend;
}

Json load_request_json(const LoadRequest& request) {
    Json fields = Json::array();
    for (const auto& [name, value] : request.fields) {
        fields.push_back({name, to_string(value)});
    }
    return {{"kind", request.kind},
            {"furnace", request.furnace},
            {"id", request.id},
            {"fields", fields},
            {"from", journal::milliseconds_of(request.from)},
            {"to", journal::milliseconds_of(request.to)},
            {"text", request.text},
            {"run", json_or_null(request.run)}};
}

LoadRequest load_request_in(const Json& json) {
    const Json& run = json.at("run");
    LoadRequest request{.kind = kind_in(json, LoadRequest::Kind::note),
                        .furnace = json.at("furnace").get<std::string>(),
                        .id = json.at("id").get<std::string>(),
                        .from = journal::time_at(whole_of<std::int64_t>(json.at("from"))),
                        .to = journal::time_at(whole_of<std::int64_t>(json.at("to"))),
                        .text = json.at("text").get<std::string>(),
                        .run = run.is_null() ? std::nullopt : std::optional(whole_of<int>(run))};
    for (const Json& pair : json.at("fields")) {
        request.fields.emplace_back(pair.at(0).get<std::string>(), pair.at(1).get<std::string>());
    }
    return request;
}

Json unscaled(const Point& point, std::span<const Word> words) {
    return json_of(point.is_text() ? Value(point.text_in(words))
                                   : Point{.type = point.type}.exact_number(point.joined(words)));
}

/// A snapshot, with the texts that its readings point into.
struct Received {
    Snapshot snapshot;
    std::set<std::string> texts;

    Reading reading_in(const Json& json) {
        const auto keep = [&](const char* key) -> std::string_view {
            return *texts.insert(json.at(key).get<std::string>()).first;
        };
        return {json.at("quality").get<Quality>(),
                json.at("current").get<bool>(),
                json.at("off").get<bool>(),
                optional_in<std::uint8_t>(json.at("decimals")),
                optional_in<Raw>(json.at("raw")),
                optional_in<double>(json.at("number")),
                keep("unit"),
                keep("text"),
                keep("reason"),
                WallTime(Duration(json.at("time").get<Duration::rep>())),
                false,
                json.value("is_ruled_out", false)};
    }
};

} // namespace

std::string encode(const Request& request) {
    Json values = Json::array();
    for (const auto& [point, value] : request.values) {
        values.push_back({point, json_of(value)});
    }
    return dump({{"kind", request.kind},
                 {"device", request.device},
                 {"values", values},
                 {"disruptive", request.disruptive},
                 {"resend", resend_json(request.resend)},
                 {"load", load_request_json(request.load)},
                 {"user", request.user}});
}

std::string encode(const ServiceStatus& health) {
    Json json{{"healthy", health.healthy}, {"status", health.status_line}};
    set_unless_empty(json, "journal_fault", health.journal_fault);
    if (const Json brokers = Json::parse(health.brokers); !brokers.empty()) {
        json["brokers"] = brokers;
    }
    return dump(json);
}

ServiceStatus decode_status(const std::string& line) {
    const Json json = parse_answer(line);
    return {json.at("healthy").get<bool>(), json.at("status").get<std::string>(), json.value("journal_fault", ""),
            dump(json.value("brokers", Json::array()))};
}

std::string encode_text(const std::string& text) {
    return dump({{"text", text}});
}

std::string decode_text(const std::string& line) {
    return parse_answer(line).at("text").get<std::string>();
}

Request decode_request(const std::string& line) {
    const Json json = Json::parse(line, [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        return depth <= 8 ? true : throw std::runtime_error("the request is nested too deeply");
    });
    Request request{kind_in(json, Request::Kind::log),
                    json.at("device").get<std::string>(),
                    {},
                    json.at("disruptive").get<bool>()};
    for (const Json& pair : json.at("values")) {
        request.values.emplace_back(pair.at(0).get<std::string>(), value_of(pair.at(1)));
    }
    if (request.kind == Request::Kind::resend) {
        request.resend = resend_in(json.at("resend"));
    }
    if (request.kind == Request::Kind::load) {
        request.load = load_request_in(json.at("load"));
    }
    request.user = text_in(json, "user");
    return request;
}

std::string encode(const Snapshot& snapshot) {
    Json readings = Json::object();
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Reading& each = snapshot.readings[id];
        // A command has no value, but a scale.
        if (const Point& point = snapshot.profile->points[id];
            point.has_value() || point.access == Access::command) {
            readings[point.name] = {{"quality", each.quality},
                                    {"current", each.current},
                                    {"off", each.off},
                                    {"is_ruled_out", each.is_ruled_out},
                                    {"decimals", json_or_null(each.decimals)},
                                    {"raw", json_or_null(each.raw)},
                                    {"number", json_or_null(each.number)},
                                    {"unit", each.unit},
                                    {"text", each.text},
                                    {"reason", each.reason},
                                    {"time", each.time.time_since_epoch().count()}};
        }
    }
    const auto& identity = snapshot.identity;
    return dump({{"profile", snapshot.profile->name},
                 {"state", snapshot.state},
                 {"reason", snapshot.reason},
                 {"identity",
                  identity ? Json{identity->model, identity->revision, identity->addressing, identity->is_in_doubt}
                           : Json()},
                 {"warnings", snapshot.warnings},
                 {"unreadable", snapshot.unreadable},
                 {"exchange_time", snapshot.exchange_time.count()},
                 {"exchanges", snapshot.exchanges},
                 {"failed", snapshot.failed_exchanges},
                 {"reply_time", snapshot.reply_time.count()},
                 {"live_time", snapshot.live_time.count()},
                 {"exception", snapshot.last_exception},
                 {"readings", readings}});
}

std::shared_ptr<const Snapshot> decode_snapshot(const std::string& line, std::shared_ptr<const Profile> profile) {
    const Json json = parse_answer(line);
    const auto received = std::make_shared<Received>();
    Snapshot& snapshot = received->snapshot;
    for (const Point& point : profile->points) {
        if (json.at("profile") != profile->name ||
            (point.has_value() && !json.at("readings").contains(point.name))) {
            throw std::runtime_error(
                "the running service has another profile for this device; reload it with SIGHUP");
        }
        snapshot.readings.push_back(json.at("readings").contains(point.name)
                                        ? received->reading_in(json.at("readings").at(point.name))
                                        : Reading{});
    }
    snapshot.profile = std::move(profile);
    snapshot.state = json.at("state").get<DeviceState>();
    snapshot.is_live = snapshot.state == DeviceState::online;
    snapshot.unreadable = json.value("unreadable", std::vector<std::string>());
    snapshot.exchange_time = Duration(json.value("exchange_time", Duration::rep()));
    snapshot.reason = json.at("reason").get<std::string>();
    if (const Json& identity = json.at("identity"); !identity.is_null()) {
        snapshot.identity =
            Identity{identity.at(0).get<std::string>(), identity.at(1).get<std::string>(),
                     identity.at(2).get<Addressing>(), identity.size() > 3 && identity.at(3).get<bool>()};
    }
    snapshot.warnings = json.at("warnings").get<std::vector<std::string>>();
    snapshot.exchanges = json.at("exchanges").get<std::uint64_t>();
    snapshot.failed_exchanges = json.at("failed").get<std::uint64_t>();
    snapshot.reply_time = Duration(json.at("reply_time").get<Duration::rep>());
    snapshot.live_time = Duration(json.at("live_time").get<Duration::rep>());
    snapshot.last_exception = json.at("exception").get<int>();
    return {received, &snapshot};
}

std::string encode(const Outcome& outcome) {
    return dump({{"result", outcome.result},
                 {"reason", outcome.reason},
                 {"point", outcome.point},
                 {"value", json_of(outcome.value)},
                 {"note", outcome.note},
                 {"code", json_or_null(outcome.code)}});
}

Outcome decode_outcome(const std::string& line) {
    const Json json = parse_answer(line);
    return {json.at("result").get<Result>(),     json.at("reason").get<std::string>(),
            json.at("point").get<std::string>(), value_of(json.at("value")),
            json.at("note").get<std::string>(),  optional_in<int>(json.at("code"))};
}

std::string encode(const Exchange& exchange) {
    const bool is_write = exchange.function >= 5;
    Json raw = Json::object();
    for (const Point& point : exchange.profile->points) {
        for (const Address address : {point.address, point.alias.value_or(point.address)}) {
            const int offset = address.number - exchange.first.number;
            const bool covered =
                address.table == exchange.first.table && offset >= 0 && offset + point.width() <= exchange.count;
            if (!covered || point.repeats || (point.access == Access::command && !is_write)) {
                continue;
            }
            if (!exchange.values.empty()) {
                raw[point.name] =
                    unscaled(point, std::span(exchange.values).subspan(static_cast<std::size_t>(offset)));
            } else if (is_write) {
                raw[point.name] = "hidden";
            }
        }
    }
    Json entry{{"time", iso_time(exchange.time)}, {"device", exchange.device},
               {"address", exchange.address},     {"action", is_write ? "write" : "read"},
               {"function", exchange.function},   {"first", to_string(exchange.first)},
               {"count", exchange.count},         {"milliseconds", exchange.took / 1ms},
               {"outcome", exchange.outcome},     {"raw", raw}};
    set_unless_empty(entry, "received", fmt::format("{:02X}", fmt::join(exchange.received, " ")));
    return dump(entry);
}

std::string encode_error(const std::string& message) {
    return dump({{"error", message}});
}

} // namespace fg::control
