// What keeps an epoch, a seq and a topic to one record, and a record to one of each.
#include "journal/spooler.hpp"

namespace fg::journal {

void Spooler::adopt_first(const Contents& found) {
    Counters& counters = contents_.counters;
    const bool fits_mark = folder_->fits_mark(found.counters);
    if (counters.is_provisional) {
        // Records have been sent under the numbers that they have, and so keep them.
        counters.epoch = new_epoch();
    } else {
        const bool may_go_on = found.counters.identity.empty() || (fits_mark && !found.counters.is_provisional);
        counters.epoch = may_go_on ? found.counters.epoch : new_epoch();
        auto earlier = found.counters.seq;
        for (Record& record : unsaved_) {
            record.seq += earlier[record.device][record.stream];
            record.epoch = counters.epoch;
        }
        for (auto& [device, seq] : counters.seq) {
            seq = {seq.events + earlier[device].events, seq.telemetry + earlier[device].telemetry};
        }
        losses_.shift(earlier);
    }
    go_on_in(found.counters);
    has_adopted_ = true;
    inbox_.inherit(found.notes);
}

void Spooler::adopt_again(const Contents& found) {
    const Counters& counters = contents_.counters;
    if (!counters.identity.empty() && found.counters.identity == counters.identity &&
        found.counters.last_id.reaches(saved_) && counters.last_id.reaches(found.counters.last_id)) {
        // A file that has left its place may come back, and go on from where it was.
        if (!folder_->fits_mark(found.counters)) {
            contents_.counters.epoch = new_epoch();
        }
        return;
    }
    if (!counters.identity.empty()) {
        folder_->report(FaultReporter::Kind::replaced,
                        "the journal was replaced by another file, and what that lacks is lost");
    }
    contents_.counters.epoch = new_epoch();
    go_on_in(found.counters);
}

void Spooler::go_on_in(const Counters& found) {
    Counters& counters = contents_.counters;
    counters.identity = found.identity.empty() ? std::to_string(new_epoch()) : found.identity;
    // For clients that know no epoch, seq never goes back.
    for (const auto& [device, seq] : found.seq) {
        Counts& own = counters.seq[device];
        own = {std::max(own.events, seq.events), std::max(own.telemetry, seq.telemetry)};
    }
    const std::int64_t logged = logged_event_;
    counters.last_id = found.last_id;
    logged_event_ = found.last_id.events;
    for (Record& record : unsaved_) {
        const bool is_logged = record.stream == Stream::events && record.id <= logged;
        record.id = ++counters.last_id[record.stream];
        logged_event_ = is_logged ? record.id : logged_event_;
    }
    counters.delivered = found.delivered;
    saved_ = found.last_id;
    fed_ = found.delivered;
    outbox_.forget_ids();
    losses_.forget_events();
}

bool Spooler::feed(const Settings& settings) {
    const Counters& counters = contents_.counters;
    if (!settings.mqtt) {
        fed_ = counters.last_id;
    }
    bool has_more = false;
    // What is not offered to the broker can still be merged or renumbered.
    for (const Stream stream : both_streams) {
        if (settings.mqtt && board_.broker_fault().empty()) {
            feed_from_file(stream);
            has_more = feed_from_memory(stream) || has_more;
        }
    }
    JournalFile* file = folder_ ? folder_->file() : nullptr;
    const std::int64_t gone =
        std::max(fed_.telemetry, file != nullptr && !failure_ ? file->first_sample_id() - 1 : 0);
    board_.set_backlog(counters.last_id.events - fed_.events + counters.last_id.telemetry - gone +
                       static_cast<std::int64_t>(Outbox::capacity - outbox_.room()));
    return has_more;
}

void Spooler::feed_from_file(Stream stream) {
    const std::size_t room = outbox_.room();
    JournalFile* file = folder_ ? folder_->file() : nullptr;
    if (!file || room == 0 || fed_[stream] >= saved_[stream]) {
        return;
    }
    const auto records = file->reader().after(stream, fed_[stream], room);
    for (const Record& record : records) {
        if (record.id > saved_[stream]) {
            break;
        }
        try {
            outbox_.put({stream, record.id, record.device, payload_of(record)});
        } catch (const BadRecord&) {
            losses_.add({record.device, stream, 1, record.seq, record.seq}, Losses::Cause::damaged);
            board_.report_damage();
            save_due_ = Instant();
        }
        fed_[stream] = record.id;
    }
    if (records.size() < room) {
        fed_[stream] = saved_[stream];
    }
    if (file->reader().has_met_damage()) {
        folder_->suspect_damage();
    }
}

bool Spooler::feed_from_memory(Stream stream) {
    Counters& counters = contents_.counters;
    // Memory holds the newest, so its turn comes only once the file has no more.
    if (!failure_ || fed_[stream] < saved_[stream] || fed_[stream] == counters.last_id[stream]) {
        return false;
    }
    if (!counters.is_provisional) {
        begin_provisional_epoch();
    }
    if (retry_at_ == Instant()) {
        return true;
    }
    for (const Record& record : unsaved_) {
        if (outbox_.room() == 0) {
            break;
        }
        if (record.stream == stream && record.id > fed_[stream]) {
            outbox_.put({stream, record.id, record.device, payload_of(record)});
            fed_[stream] = record.id;
        }
    }
    return false;
}

void Spooler::begin_provisional_epoch() {
    // Should these records never be saved, the next run will use their seq again, but not their epoch.
    Counters& counters = contents_.counters;
    counters.epoch = new_epoch();
    counters.is_provisional = true;
    for (Record& record : unsaved_) {
        record.epoch = counters.epoch;
    }
    // A save that failed may have left them in the log under the old one. One more try, at once, overwrites that.
    retry_at_ = Instant();
}

} // namespace fg::journal
