// How far each consumer of the journal has got, and what it gets next.
#include "journal/spooler.hpp"

#include <algorithm>

namespace fg::journal {

void Spooler::follow_consumers(const Settings& settings) {
    Counters& counters = contents_.counters;
    const auto& consumers = settings.journal.consumers;
    const auto is_gone = [&](const auto& entry) { return std::ranges::count(consumers, entry.first) == 0; };
    std::erase_if(counters.cursors, is_gone);
    std::erase_if(fed_, is_gone);
    for (const std::string& consumer : consumers) {
        counters.cursors.try_emplace(consumer, counters.delivered);
        fed_.try_emplace(consumer, counters.cursors.at(consumer));
    }
}

void Spooler::advance_cursors(const Settings& settings) {
    follow_consumers(settings);
    Counters& counters = contents_.counters;
    counters.delivered = counters.last_id;
    for (auto& [consumer, cursor] : counters.cursors) {
        for (const Stream stream : all_streams) {
            cursor[stream] = std::max(cursor[stream], outboxes_.of(consumer).delivered(stream));
            counters.delivered[stream] = std::min(counters.delivered[stream], cursor[stream]);
        }
    }
}

std::int64_t Spooler::offered_events() const {
    std::int64_t offered = contents_.counters.delivered.events;
    for (const auto& [consumer, fed] : fed_) {
        offered = std::max(offered, fed.events);
    }
    return offered;
}

bool Spooler::feed(const Settings& settings) {
    follow_consumers(settings);
    bool has_more = false;
    for (auto& [consumer, fed] : fed_) {
        Outbox& outbox = outboxes_.of(consumer);
        // What is not offered to anybody can still be merged or renumbered.
        for (const Stream stream : all_streams) {
            if (outbox.is_connected()) {
                feed_from_file(stream, outbox, fed[stream]);
                has_more = feed_from_memory(stream, outbox, fed[stream]) || has_more;
            }
        }
        board_.set_backlog(consumer, backlog(fed, outbox));
    }
    return has_more;
}

std::int64_t Spooler::backlog(Counts fed, const Outbox& outbox) {
    const Counts last_id = contents_.counters.last_id;
    JournalFile* file = folder_ ? folder_->file() : nullptr;
    const std::int64_t dropped = file != nullptr && !failure_ ? file->first_sample_id() - 1 : 0;
    const auto in_outbox = static_cast<std::int64_t>(Outbox::capacity - outbox.room());
    return (last_id.events - fed.events) + (last_id.telemetry - std::max(fed.telemetry, dropped)) + in_outbox;
}

void Spooler::feed_from_file(Stream stream, Outbox& outbox, std::int64_t& fed) {
    const std::size_t room = outbox.room();
    JournalFile* file = folder_ ? folder_->file() : nullptr;
    if (!file || room == 0 || fed >= saved_[stream]) {
        return;
    }
    const auto records = file->reader().after(stream, fed, room);
    for (const Record& record : records) {
        if (record.id > saved_[stream]) {
            break;
        }
        try {
            outbox.put(decode_record(record));
        } catch (const BadRecord&) {
            losses_.add({record.device, stream, 1, record.seq, record.seq}, Losses::Cause::damaged);
            board_.report_damage();
            save_due_ = Instant();
        }
        fed = record.id;
    }
    if (records.size() < room) {
        fed = saved_[stream];
    }
    if (file->reader().has_met_damage()) {
        folder_->suspect_damage();
    }
}

bool Spooler::feed_from_memory(Stream stream, Outbox& outbox, std::int64_t& fed) {
    Counters& counters = contents_.counters;
    // Memory holds the newest, so its turn comes only once the file has no more.
    if (!failure_ || fed < saved_[stream] || fed == counters.last_id[stream]) {
        return false;
    }
    if (!counters.is_provisional) {
        begin_provisional_epoch();
    }
    if (retry_at_ == Instant()) {
        return true;
    }
    for (const Record& record : unsaved_) {
        if (outbox.room() == 0) {
            break;
        }
        if (record.stream == stream && record.id > fed) {
            outbox.put(decode_record(record));
            fed = record.id;
        }
    }
    return false;
}

} // namespace fg::journal
