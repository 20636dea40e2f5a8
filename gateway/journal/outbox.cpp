#include "journal/outbox.hpp"

#include <algorithm>
#include <utility>

namespace fg::journal {

std::size_t Outbox::queue_of(int resend, Stream stream) {
    return (resend == 0 ? 0 : all_streams.size()) + static_cast<std::size_t>(stream);
}

std::int64_t Outbox::room(int resend, Stream stream) const {
    const std::lock_guard lock(mutex_);
    return capacity[stream] - queues_.at(queue_of(resend, stream)).records;
}

void Outbox::put(int resend, Parcel parcel) {
    const Lane lane = parcel.lane();
    const Lag lag{parcel.records.front().id - 1, std::ssize(parcel.records)};
    const std::lock_guard lock(mutex_);
    if (held_[resend].contains(lane) || returned_[resend].contains(lane)) {
        add_lag(returned_[resend], lane, lag);
        return;
    }
    ++last_ticket_;
    Queue& queue = queues_.at(queue_of(resend, lane.stream));
    queue.entries.push_back({last_ticket_, resend, std::make_shared<Parcel>(std::move(parcel)), lag.after});
    queue.records += lag.count;
    listener_();
}

Lags Outbox::take_returned(int resend) {
    const std::lock_guard lock(mutex_);
    return std::exchange(returned_[resend], {});
}

std::set<Lane> Outbox::held_lanes(int resend) const {
    const std::lock_guard lock(mutex_);
    const auto held = held_.find(resend);
    return held == held_.end() ? std::set<Lane>() : std::set<Lane>(held->second.begin(), held->second.end());
}

Lags Outbox::unacknowledged(int resend) const {
    const std::lock_guard lock(mutex_);
    Lags lags = returned_.contains(resend) ? returned_.at(resend) : Lags();
    for (const Stream stream : all_streams) {
        for (const Entry& entry : queues_.at(queue_of(resend, stream)).entries) {
            if (entry.resend == resend && entry.after) {
                add_lag(lags, entry.parcel->lane(), {*entry.after, std::ssize(entry.parcel->records)});
            }
        }
    }
    return lags;
}

void Outbox::forget_ids() {
    const std::lock_guard lock(mutex_);
    for (Queue& queue : queues_) {
        for (Entry& entry : queue.entries) {
            entry.after.reset();
        }
    }
    returned_.clear();
}

void Outbox::clear() {
    const std::lock_guard lock(mutex_);
    queues_ = {};
    returned_.clear();
    held_.clear();
}

void Outbox::clear_resends() {
    const std::lock_guard lock(mutex_);
    for (const Stream stream : all_streams) {
        queues_.at(queue_of(1, stream)) = {};
    }
    returned_.erase(returned_.upper_bound(0), returned_.end());
    held_.erase(held_.upper_bound(0), held_.end());
}

Outbox::Assurance Outbox::assurance() const {
    const std::lock_guard lock(mutex_);
    return assurance_;
}

void Outbox::begin_replay(Replay replay) {
    const std::lock_guard lock(mutex_);
    for (const Stream stream : all_streams) {
        Queue& queue = queues_.at(queue_of(0, stream));
        // What has no place in the journal cannot be put again.
        for (const Entry& entry : queue.entries) {
            if (entry.after) {
                vacate(queue, entry);
            }
        }
        std::erase_if(queue.entries, [](const Entry& entry) { return entry.after.has_value(); });
    }
    returned_.erase(0);
    // More may have been asked for in the meantime.
    if (assurance_.replay <= replay) {
        assurance_.replay = Replay::none;
    }
    listener_();
}

void Outbox::set_listener(std::function<void()> listener) {
    const std::lock_guard lock(mutex_);
    listener_ = std::move(listener);
}

void Outbox::set_connected(bool is_connected) {
    is_connected_ = is_connected;
    wake_journal_();
}

std::optional<Outbox::Taken> Outbox::take() {
    const std::lock_guard lock(mutex_);
    if (assurance_.replay != Replay::none) {
        return std::nullopt;
    }
    for (Queue& queue : queues_) {
        const auto entry = std::ranges::find(queue.entries, State::waiting, &Entry::state);
        if (entry != queue.entries.end()) {
            entry->state = State::taken;
            return Taken{entry->ticket, entry->parcel};
        }
    }
    return std::nullopt;
}

std::optional<Outbox::Place> Outbox::find(Ticket ticket) {
    for (Queue& queue : queues_) {
        const auto entry = std::ranges::lower_bound(queue.entries, ticket, {}, &Entry::ticket);
        if (entry != queue.entries.end() && entry->ticket == ticket) {
            return Place{queue, entry};
        }
    }
    return std::nullopt;
}

void Outbox::vacate(Queue& queue, const Entry& entry) {
    if (entry.holds_its_lane) {
        auto& held = held_[entry.resend];
        held.erase(held.find(entry.parcel->lane()));
    } else {
        queue.records -= std::ssize(entry.parcel->records);
    }
}

void Outbox::acknowledge(Ticket ticket) {
    const std::lock_guard lock(mutex_);
    const auto place = find(ticket);
    if (!place) {
        return;
    }
    auto [queue, entry] = *place;
    const std::int64_t half = capacity[entry->parcel->records.front().stream] / 2;
    const bool was_well_filled = queue.records > half;
    vacate(queue, *entry);
    if (entry->holds_its_lane || (was_well_filled && queue.records <= half)) {
        wake_journal_();
    }
    queue.entries.erase(entry);
}

void Outbox::put_back(Ticket ticket) {
    const std::lock_guard lock(mutex_);
    if (const auto place = find(ticket)) {
        place->entry->state = State::waiting;
    }
}

void Outbox::refuse(Ticket ticket) {
    const std::lock_guard lock(mutex_);
    const auto place = find(ticket);
    if (!place) {
        return;
    }
    auto [queue, refused] = *place;
    const int resend = refused->resend;
    const Lane lane = refused->parcel->lane();
    vacate(queue, *refused);
    refused->state = State::refused;
    refused->holds_its_lane = true;
    held_[resend].insert(lane);
    for (auto later = std::next(refused); later != queue.entries.end();) {
        if (later->resend == resend && later->after && later->parcel->lane() == lane) {
            add_lag(returned_[resend], lane, {*later->after, std::ssize(later->parcel->records)});
            vacate(queue, *later);
            later = queue.entries.erase(later);
        } else {
            ++later;
        }
    }
    wake_journal_();
}

void Outbox::retry_refused() {
    const std::lock_guard lock(mutex_);
    for (Queue& queue : queues_) {
        for (Entry& entry : queue.entries) {
            entry.state = entry.state == State::refused ? State::waiting : entry.state;
        }
    }
}

void Outbox::rewind() {
    const std::lock_guard lock(mutex_);
    for (Queue& queue : queues_) {
        for (Entry& entry : queue.entries) {
            entry.state = State::waiting;
        }
    }
}

void Outbox::ask_for(Replay replay) {
    const std::lock_guard lock(mutex_);
    assurance_.replay = std::max(assurance_.replay, replay);
    wake_journal_();
}

void Outbox::confirm(Instant time) {
    const std::lock_guard lock(mutex_);
    assurance_.confirmed = time;
}

Outbox& Outboxes::of(const std::string& broker) {
    const std::lock_guard lock(mutex_);
    return outboxes_.try_emplace(broker, [this] { wake_journal(); }).first->second;
}

void Outboxes::forget_ids() {
    const std::lock_guard lock(mutex_);
    for (auto& [broker, outbox] : outboxes_) {
        outbox.forget_ids();
    }
}

} // namespace fg::journal
