#include "journal/losses.hpp"

#include "support/log.hpp"
#include "support/text.hpp"

namespace fg::journal {
namespace {

constexpr Duration least_time_between_events = 10s;

Loss merged(Loss loss, const Loss& more) {
    loss.count += more.count;
    loss.first_seq = std::min(loss.first_seq, more.first_seq);
    loss.last_seq = std::max(loss.last_seq, more.last_seq);
    return loss;
}

std::string_view in_words(Losses::Cause cause) {
    switch (cause) {
    case Losses::Cause::full: return "the journal is full";
    case Losses::Cause::not_saved: return "the journal could not be written for too long";
    case Losses::Cause::damaged: break;
    }
    return "they are damaged in the journal";
}

Event event_of(const Loss& loss, Losses::Cause cause, WallTime time) {
    const StreamKind& kind = kind_of(loss.stream);
    Event event{loss.device, EventType::dropped, time};
    event.reason = fmt::format("{} {} were dropped, because {}", loss.count, kind.records, in_words(cause));
    event.details = {{"stream", std::string(kind.name)},
                     {"count", static_cast<double>(loss.count)},
                     {"first_seq", static_cast<double>(loss.first_seq)},
                     {"last_seq", static_cast<double>(loss.last_seq)}};
    if (!loss.brokers.empty()) {
        const std::string names = join({loss.brokers.begin(), loss.brokers.end()}, ", ");
        event.details.emplace_back("brokers", names);
        event.reason += names == MqttSettings::usual_name ? "" : fmt::format("; {} had not got them", names);
    }
    return event;
}

} // namespace

void Losses::add(const Loss& loss, Cause cause) {
    const auto [entry, is_first] = pending_.try_emplace({loss.device, loss.stream, cause, loss.brokers}, loss);
    if (!is_first) {
        entry->second = merged(entry->second, loss);
    }
}

void Losses::shift(const std::map<std::string, Counts>& seq) {
    for (auto& [key, loss] : pending_) {
        const std::int64_t offset = seq.contains(loss.device) ? seq.at(loss.device)[loss.stream] : 0;
        loss.first_seq += offset;
        loss.last_seq += offset;
    }
}

std::optional<Losses::Report> Losses::grown(const Key& key, const Loss& more, const Offered& offered) const {
    const auto earlier = reported_.find(key);
    if (earlier == reported_.end() || earlier->second.event.id <= offered(more.brokers)) {
        return std::nullopt;
    }
    Report report = earlier->second;
    // Samples go in order, so a gap means another loss. Events go by their importance.
    if (more.stream == Stream::telemetry && more.first_seq != report.loss.last_seq + 1) {
        return std::nullopt;
    }
    report.loss = merged(report.loss, more);
    report.event.body = record_of(event_of(report.loss, std::get<Cause>(key), report.event.time)).body;
    return report;
}

std::deque<Record> Losses::grown_events(const Offered& offered) const {
    std::deque<Record> events;
    for (const auto& [key, loss] : pending_) {
        if (const auto report = grown(key, loss, offered)) {
            events.push_back(report->event);
        }
    }
    return events;
}

void Losses::confirm_growth(const Offered& offered) {
    for (auto entry = pending_.begin(); entry != pending_.end();) {
        if (const auto report = grown(entry->first, entry->second, offered)) {
            reported_.insert_or_assign(entry->first, *report);
            entry = pending_.erase(entry);
        } else {
            ++entry;
        }
    }
}

std::vector<Record> Losses::new_events(Counters& counters, const Clock& clock, Call call) {
    std::vector<Record> events;
    for (auto entry = pending_.begin(); entry != pending_.end();) {
        const auto& [key, loss] = *entry;
        if (call == Call::routine && reported_.contains(key) &&
            clock.now() < reported_.at(key).at + least_time_between_events) {
            ++entry;
            continue;
        }
        const Event event = event_of(loss, std::get<Cause>(key), clock.wall());
        log::warning("{}: {}", loss.device.empty() ? "the gateway" : loss.device, event.reason);
        counters.number(events.emplace_back(record_of(event)));
        reported_.insert_or_assign(key, Report{loss, events.back(), clock.now()});
        entry = pending_.erase(entry);
    }
    return events;
}

} // namespace fg::journal
