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
    } else {
        inbox_.count_a_renewal();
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
        ++counters.last_id[record.stream];
        record.id = counters.last_id[record.stream];
        logged_event_ = is_logged ? record.id : logged_event_;
    }
    counters.delivered = found.delivered;
    saved_ = found.last_id;
    counters.cursors = found.cursors;
    for (auto& [consumer, feed] : feeds_) {
        feed.close_batches();
    }
    feeds_.clear();
    outboxes_.forget_ids();
    losses_.forget_events();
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
