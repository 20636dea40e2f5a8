#include "furnaces/load_marker.hpp"

#include "furnaces/load_rules.hpp"
#include "model/json.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::furnaces {
namespace {

constexpr const char* loads_note = "loads";
/// A journal that cannot be read for so long is not waited for, and a load can be started all the same.
constexpr Duration longest_wait_for_the_note = 30s;

/// Such as 20260314-063005, in local time.
std::string id_for_time(WallTime time) {
    std::string id = iso_local_time(time).substr(0, std::string_view("2026-03-14T06:30:05").size());
    std::erase_if(id, [](char c) { return c == '-' || c == ':'; });
    std::ranges::replace(id, 'T', '-');
    return id;
}

} // namespace

void LoadMarker::Furnace::use_input(const std::string& point) {
    if (point != input_point) {
        *this = {.load = std::move(load), .input_point = point, .is_marked = is_marked, .early_end = early_end};
    }
}

void LoadMarker::follow(std::vector<FurnaceSettings> furnaces, GoneFurnace gone) {
    const std::lock_guard lock(mutex_);
    settings_ = std::move(furnaces);
    gone_ = gone;
    recall();
    apply_settings();
}

void LoadMarker::tick() {
    const std::lock_guard lock(mutex_);
    if (!has_recalled_) {
        recall();
        apply_settings();
    }
}

void LoadMarker::repeat_running() {
    const std::lock_guard lock(mutex_);
    std::vector<Event> events;
    for (const auto& [name, furnace] : furnaces_) {
        if (furnace.load) {
            events.push_back(furnace.load->event());
            events.back().details.emplace_back("repeated", true);
        }
    }
    save(std::move(events));
}

bool LoadMarker::waits_for_the_journal() const {
    return !has_recalled_ && clock_.now() < made_at_ + longest_wait_for_the_note;
}

void LoadMarker::recall() {
    const auto note = has_recalled_ ? std::nullopt : recorder_.note(loads_note);
    has_recalled_ = has_recalled_ || note;
    const Json earlier = Json::parse(note.value_or(""), nullptr, false);
    for (const Json& entry : earlier.is_array() ? earlier : Json::array()) {
        const std::string name = text_in(entry, "furnace");
        if (Furnace& furnace = furnaces_[name]; !furnace.is_marked) {
            furnace.load = parse_load(name, text_in(entry, "load"));
            furnace.input_point = text_in(entry, "input_point");
            furnace.input = parse_switch(text_in(entry, "input"));
            furnace.is_input_watched = false;
        }
    }
}

void LoadMarker::apply_settings() {
    if (!has_recalled_) {
        return;
    }
    std::vector<Event> events;
    for (auto& [name, furnace] : furnaces_) {
        if (const auto end = std::exchange(furnace.early_end, std::nullopt);
            end && furnace.load && !furnace.is_marked) {
            events.push_back(end_load(furnace, end->first, end->second));
        }
        if (furnace.load && !settings_of(name) && gone_ == GoneFurnace::ends_its_load) {
            events.push_back(end_load(furnace, now(), {"the furnace's removal from the configuration"}));
        }
    }
    std::erase_if(furnaces_, [&](const auto& entry) { return !settings_of(entry.first) && !entry.second.load; });
    for (const FurnaceSettings& settings : settings_) {
        Furnace& furnace = furnaces_[settings.name];
        if (!settings.load_input && gone_ == GoneFurnace::ends_its_load) {
            furnace.use_input("");
        }
    }
    save(std::move(events));
}

const FurnaceSettings* LoadMarker::settings_of(const std::string& furnace) const {
    const auto found = std::ranges::find(settings_, furnace, &FurnaceSettings::name);
    return found == settings_.end() ? nullptr : &*found;
}

void LoadMarker::follow_input(const std::string& name, const std::string& point, std::optional<bool> is_on) {
    const std::lock_guard lock(mutex_);
    const FurnaceSettings* settings = settings_of(name);
    if (waits_for_the_journal() || !settings) {
        return;
    }
    Furnace& furnace = furnaces_[name];
    furnace.use_input(point);
    const bool was_watched = std::exchange(furnace.is_input_watched, is_on.has_value());
    const auto seen_at = furnace.input_seen_at;
    furnace.input_seen_at = is_on ? now() : seen_at;
    if (!is_on || is_on == furnace.input) {
        return;
    }
    const bool was_on = furnace.input.value_or(false);
    furnace.input = is_on;
    const Actor input{fmt::format("input {}{}", point, was_watched ? "" : ", found so after a time unwatched")};
    std::vector<Event> events;
    if (*is_on && !furnace.load) {
        furnace.load = {name, id_for_time(now()), {}, settings->devices, now(), std::nullopt, input};
        events.push_back(furnace.load->event());
    } else if (was_on && furnace.load) {
        events.push_back(end_load(furnace, now(), input));
    }
    furnace.is_marked = furnace.is_marked || !events.empty();
    if (!events.empty() && !was_watched) {
        events.back().details.emplace_back("observed", false);
        if (seen_at) {
            events.back().details.emplace_back("since", iso_time(*seen_at));
        }
    }
    save(std::move(events));
}

std::optional<Outcome> LoadMarker::refusal_of(const LoadRequest& request) {
    tick();
    const std::lock_guard lock(mutex_);
    return refusal(request);
}

std::optional<Outcome> LoadMarker::refusal(const LoadRequest& request) {
    using enum LoadRequest::Kind;
    const FurnaceSettings* settings = settings_of(request.furnace);
    const bool marks_now = request.kind == start || request.kind == end;
    if (!settings) {
        return Outcome{Result::invalid, "the running service has no such furnace; reload it with SIGHUP"};
    }
    if (marks_now && std::ranges::count(settings->loads_via, request.origin.via) == 0) {
        return Outcome{Result::not_allowed, fmt::format(R"({} is not in the "via" of the loads of {})",
                                                        to_string(request.origin.via), request.furnace)};
    }
    if (std::string fault = fault_in(request, clock_.wall()); !fault.empty()) {
        return Outcome{Result::invalid, std::move(fault)};
    }
    const Furnace& furnace = furnaces_[request.furnace];
    // A PLC writes its 0 again and again.
    const bool needs_a_load = request.kind == end && request.origin.via != Via::modbus_tcp;
    if (waits_for_the_journal() || (needs_a_load && !has_recalled_ && !furnace.is_marked)) {
        return Outcome{Result::busy, "the journal has not been read yet, so it is not known which load runs"};
    }
    const std::optional<Load>& running = furnace.load;
    if (request.kind == start && running && running->id == request.id && !request.fields.empty() &&
        !std::ranges::is_permutation(request.fields, running->fields)) {
        return Outcome{Result::invalid, fmt::format(R"(the load "{}" runs already, and its fields cannot be )"
                                                    "changed; add a note",
                                                    request.id)};
    }
    if (needs_a_load && !running) {
        return Outcome{Result::invalid,
                       fmt::format(R"(no load runs in {}; "load add" marks one afterwards)", request.furnace)};
    }
    return std::nullopt;
}

LoadMarker::Marked LoadMarker::mark(const LoadRequest& request) {
    tick();
    Load next = load_for(request);
    const std::lock_guard lock(mutex_);
    if (auto refused = refusal(request)) {
        return {std::move(*refused)};
    }
    Furnace& furnace = furnaces_[request.furnace];
    const bool starts = request.kind == LoadRequest::Kind::start;
    Outcome outcome{.point = "load", .value = starts ? Value(request.id) : Value()};
    if (!starts && !has_recalled_ && !furnace.early_end) {
        furnace.early_end = {now(), request.actor()};
    }
    if (furnace.load ? starts && furnace.load->id == request.id : !starts) {
        outcome.reason = starts ? fmt::format(R"(the load "{}" runs already)", request.id) : "no load runs";
        return {outcome};
    }
    std::vector<Event> events;
    std::vector<std::string> steps;
    next.from = now();
    furnace.is_marked = true;
    if (furnace.load) {
        steps.push_back(fmt::format(R"(the load "{}" has ended)", furnace.load->id));
        events.push_back(end_load(furnace, next.from, request.actor()));
    }
    if (starts) {
        steps.push_back(fmt::format(R"(the load "{}" has started)", request.id));
        furnace.load = std::move(next);
        events.push_back(furnace.load->event());
    }
    events.back().attribution = request.attribution;
    outcome.reason = join(steps, ", and ");
    return {outcome, save(std::move(events))};
}

Load LoadMarker::load_for(const LoadRequest& request) {
    const std::lock_guard lock(mutex_);
    const FurnaceSettings* settings = settings_of(request.furnace);
    Load load{.furnace = request.furnace,
              .id = request.id,
              .fields = request.fields,
              .devices = settings ? settings->devices : std::vector<std::string>(),
              .from = request.from,
              .started_by = request.actor()};
    if (request.kind == LoadRequest::Kind::add) {
        load.to = request.to;
        load.ended_by = request.actor();
        load.added_at = now();
    }
    return load;
}

Event LoadMarker::end_load(Furnace& furnace, WallTime time, Actor actor) {
    Load load = std::exchange(furnace.load, std::nullopt).value();
    // The clock may have stepped back.
    load.to = std::max(time, load.from);
    load.ended_by = std::move(actor);
    return load.event();
}

Receipt LoadMarker::save(std::vector<Event> events) {
    auto running = std::make_shared<RunningLoads>();
    Json note = Json::array();
    for (const auto& [name, furnace] : furnaces_) {
        if (has_recalled_ || furnace.is_marked) {
            (*running)[name] = furnace.load;
        }
        note.push_back({{"furnace", name},
                        {"load", furnace.load ? load_json(*furnace.load) : ""},
                        {"input_point", furnace.input_point},
                        {"input", json_or_null(furnace.input)}});
    }
    board_.loads.set(std::move(running));
    if (!has_recalled_) {
        // A note would replace the one that is yet to be read.
        return events.empty() ? nullptr : recorder_.record_now(std::move(events));
    }
    if (events.empty()) {
        recorder_.set_note(loads_note, dump(note));
        return nullptr;
    }
    return recorder_.record_with_note(std::move(events), loads_note, dump(note));
}

} // namespace fg::furnaces
