#include "furnaces/load_commands.hpp"

#include "furnaces/load_rules.hpp"
#include "journal/loads.hpp"

#include <fmt/core.h>

namespace fg::furnaces {
namespace {

constexpr std::size_t most_command_ids = 256;

bool ask_the_same(const LoadRequest& one, const LoadRequest& other) {
    const auto wish = [](const LoadRequest& each) {
        return std::tie(each.kind, each.furnace, each.id, each.fields, each.origin);
    };
    return wish(one) == wish(other);
}

} // namespace

void LoadCommands::submit(const LoadRequest& request, const Client& client) {
    if (jobs_.is_stopping()) {
        refuse(request, {Result::busy, "the gateway is stopping"}, client);
    } else if (const auto earlier = earlier_outcome(request)) {
        client.reply(*earlier);
    } else if (request.kind == LoadRequest::Kind::start || request.kind == LoadRequest::Kind::end) {
        mark(request, client);
    } else if (auto refusal = marker_.refusal_of(request)) {
        refuse(request, std::move(*refusal), client);
    } else if (!jobs_.queue([this, request, client] { amend_the_record(request, client); })) {
        refuse(request, {Result::busy, "too many requests wait for the journal's disk"}, client);
    }
}

std::optional<Outcome> LoadCommands::earlier_outcome(const LoadRequest& request) {
    const std::lock_guard lock(mutex_);
    const auto earlier = std::ranges::find_if(
        answered_, [&](const Answered& each) { return each.request.command_id == request.command_id; });
    if (earlier == answered_.end()) {
        return std::nullopt;
    }
    if (ask_the_same(earlier->request, request)) {
        return earlier->outcome;
    }
    Outcome clash{Result::invalid, "this id has been used for another command; use a new one", "load"};
    recorder_.record(refusal_event(request, clash, clock_.wall()));
    return clash;
}

void LoadCommands::mark(const LoadRequest& request, const Client& client) {
    LoadMarker::Marked marked = marker_.mark(request);
    marked.outcome.point = "load";
    if (!request.command_id.empty()) {
        const std::lock_guard lock(mutex_);
        answered_.push_back({request, marked.outcome});
        if (answered_.size() > most_command_ids) {
            answered_.pop_front();
        }
    }
    if (marked.outcome.result != Result::ok) {
        refuse(request, marked.outcome, client);
    } else if (!marked.receipt ||
               !jobs_.queue([this, request, marked, client] { conclude(request, marked, client); })) {
        client.reply(marked.outcome);
    }
}

void LoadCommands::refuse(const LoadRequest& request, Outcome refusal, const Client& client) {
    refusal.point = "load";
    if (plant_.get()->settings.find_furnace(request.furnace)) {
        recorder_.record(refusal_event(request, refusal, clock_.wall()));
    }
    client.reply(refusal);
}

void LoadCommands::conclude(const LoadRequest& request, LoadMarker::Marked marked, const Client& client) {
    const bool names_a_run = request.kind == LoadRequest::Kind::start || request.kind == LoadRequest::Kind::add;
    const bool tells_of_runs = names_a_run && request.origin.via != Via::modbus_tcp;
    if (!jobs_.is_saved_in_time(marked.receipt)) {
        marked.outcome.note = not_saved_yet;
    } else if (tells_of_runs && jobs_.is_out_of_time()) {
        marked.outcome.note = "it is not known whether this id was used before: the gateway is stopping";
    } else if (tells_of_runs) {
        try {
            journal::Database database = open_journal(plant_.get()->settings);
            journal::Reader reader(database);
            if (const auto runs = runs_of(reader, request.furnace, request.id); runs.size() > 1) {
                marked.outcome.note =
                    fmt::format("this id has been used before, first on {}; all its runs are "
                                "kept, and it now has {}",
                                iso_local_time(std::ranges::min(runs, {}, &Load::from).from), runs.size());
            }
        } catch (const journal::Error& error) {
            marked.outcome.note = fmt::format("it is not known whether this id was used before: {}", error.what());
        }
    }
    client.reply(marked.outcome);
}

void LoadCommands::amend_the_record(const LoadRequest& request, const Client& client) {
    LoadMarker::Marked marked{{Result::refused, "the journal cannot be written now, so try again later"}};
    try {
        // The checks need all that has been recorded to be in the file.
        if (!jobs_.is_out_of_time() && jobs_.is_saved_in_time(recorder_.record_now({}))) {
            journal::Database database = open_journal(plant_.get()->settings);
            journal::Reader reader(database);
            marked = request.kind == LoadRequest::Kind::add ? add_load(request, reader) : add_note(request, reader);
        }
    } catch (const journal::Error& error) {
        marked.outcome.reason = fmt::format("the journal cannot be read: {}", error.what());
    }
    if (marked.receipt) {
        conclude(request, std::move(marked), client);
    } else {
        refuse(request, std::move(marked.outcome), client);
    }
}

LoadMarker::Marked LoadCommands::add_load(const LoadRequest& request, journal::Reader& reader) {
    std::string clash;
    each_load(reader, request.furnace, [&](const Load& other) {
        if (other.from < request.to && request.from < other.to.value_or(WallTime::max())) {
            clash =
                fmt::format(R"(it would overlap the load "{}", from {} {})", other.id, iso_local_time(other.from),
                            other.to ? "to " + iso_local_time(*other.to) : "on, which still runs");
        }
    });
    if (!clash.empty()) {
        return {{Result::invalid, clash}};
    }
    return {{Result::ok,
             fmt::format(R"(the load "{}" is added, from {} to {})", request.id, iso_local_time(request.from),
                         iso_local_time(request.to)),
             "load", request.id},
            recorder_.record_now({marker_.load_for(request).event()})};
}

LoadMarker::Marked LoadCommands::add_note(const LoadRequest& request, journal::Reader& reader) {
    const auto load = find_load(reader, request.furnace, request.id, request.run);
    if (!load) {
        return {{Result::invalid, load.error()}};
    }
    std::size_t count = 0;
    each_note_on(reader, {&*load, 1}, [&](const Load& /*load*/, const Note& /*note*/) { ++count; });
    if (count >= most_notes) {
        return {{Result::invalid, fmt::format("a load takes up to {} notes", most_notes)}};
    }
    const Event note{.device = request.furnace,
                     .type = EventType::note,
                     .time = clock_.wall(),
                     .source = request.origin.source(),
                     .id = load->id,
                     .details = {{"from", iso_time(load->from)}, {"note", request.text}},
                     .attribution = request.attribution};
    return {{Result::ok, fmt::format(R"(the note is added to the load "{}")", load->id), "load", load->id},
            recorder_.record_now({note})};
}

} // namespace fg::furnaces
