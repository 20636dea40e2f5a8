// How far each consumer of the journal has got, and what it gets next.
#include "journal/spooler.hpp"

#include "support/log.hpp"

#include <algorithm>

namespace fg::journal {

void Spooler::follow_brokers(const Settings& settings) {
    auto& cursors = contents_.counters.cursors;
    const auto begin_feed = [this](const Consumer& consumer, const Cursor& cursor) {
        return feeds_.try_emplace(consumer, consumer, cursor, outboxes_.of(consumer.broker)).second;
    };
    for (const auto& [consumer, cursor] : cursors) {
        begin_feed(consumer, cursor);
    }
    const auto is_new = [this](const MqttSettings& broker) { return !feeds_.contains({broker.name}); };
    const bool has_an_heir = std::ranges::any_of(settings.brokers, is_new);
    if (has_an_heir) {
        const Cursor first = first_cursor(settings);
        for (const MqttSettings& broker : settings.brokers) {
            begin_feed({broker.name}, first);
        }
    }
    std::map<std::string, std::int64_t> abandoned;
    std::erase_if(feeds_, [&](const auto& entry) {
        const auto& [consumer, feed] = entry;
        const bool is_gone = settings.find_broker(consumer.broker) == nullptr;
        if (is_gone) {
            abandoned[consumer.broker] += has_an_heir && consumer.resend == 0 ? 0 : feed.backlog(last_ids(), {});
        }
        return is_gone;
    });
    std::erase_if(cursors, [this](const auto& entry) { return !feeds_.contains(entry.first); });
    for (const auto& [broker, count] : abandoned) {
        outboxes_.of(broker).clear();
        report_abandoned(broker, count);
    }
}

Cursor Spooler::first_cursor(const Settings& settings) const {
    // The earlier formats knew one broker, and kept its place here.
    if (feeds_.empty()) {
        return {contents_.counters.delivered};
    }
    // One that comes as another goes may be the same under a new name, so it lacks nothing that the other did.
    std::vector<Cursor> left;
    for (const auto& [consumer, feed] : feeds_) {
        if (consumer.resend == 0 && !settings.find_broker(consumer.broker)) {
            left.push_back(feed.progress());
        }
    }
    if (left.size() == 1) {
        return left.front();
    }
    Cursor first{last_ids()};
    for (const Cursor& cursor : left) {
        for (const Stream stream : all_streams) {
            first.reached[stream] = std::min(first.reached[stream], cursor.delivered(stream));
        }
    }
    return first;
}

void Spooler::report_abandoned(const std::string& broker, std::int64_t count) {
    if (count == 0) {
        return;
    }
    const std::string text =
        fmt::format("the broker \"{}\" has left the configuration without its last {} records; "
                    "\"resend\" can still send them",
                    broker, count);
    log::warning("{}", text);
    add(record_of({.type = EventType::warning, .time = clock_.wall(), .reason = text}));
}

void Spooler::begin_resend(const Resend& resend, const Settings& settings) {
    Consumer consumer{resend.broker, 1};
    while (feeds_.contains(consumer)) {
        ++consumer.resend;
    }
    Cursor cursor{resend.after, {}, resend.excerpt};
    for (const Stream stream : all_streams) {
        cursor.excerpt->last[stream] = std::min(cursor.excerpt->last[stream], last_ids()[stream]);
    }
    // A reload may just have removed it.
    if (settings.find_broker(resend.broker)) {
        feeds_.try_emplace(consumer, consumer, cursor, outboxes_.of(resend.broker));
        log::info("the records from {} on are to be sent to the broker \"{}\" again",
                  iso_time(resend.excerpt.period.from), resend.broker);
    }
}

void Spooler::advance_cursors() {
    Counters& counters = contents_.counters;
    counters.delivered = counters.last_id;
    for (const auto& [consumer, feed] : feeds_) {
        const Cursor& cursor = counters.cursors[consumer] = feed.progress();
        for (const Stream stream : all_streams) {
            counters.delivered[stream] = std::min(counters.delivered[stream], cursor.delivered(stream));
        }
    }
}

void Spooler::note_dropped(const Loss& loss) {
    losses_.add(loss, Losses::Cause::full);
    faults_.announce(FaultReporter::Kind::full,
                     "the journal is full, and drops records that the broker has not got");
    for (auto& [consumer, feed] : feeds_) {
        if (loss.brokers.contains(consumer.broker)) {
            feed.shorten_lag({loss.stream, loss.device}, loss.count);
        }
    }
}

std::int64_t Spooler::offered_events(const Settings& settings) const {
    std::int64_t offered = contents_.counters.delivered.events;
    for (const auto& [consumer, feed] : feeds_) {
        if (settings.find_broker(consumer.broker)->publish.contains(Published::events)) {
            offered = std::max(offered, feed.offered(Stream::events));
        }
    }
    return offered;
}

bool Spooler::feed(const Settings& settings) {
    bool has_more = false;
    for (auto& [consumer, feed] : feeds_) {
        has_more = feed.refill(*this, *settings.find_broker(consumer.broker), clock_.wall()) || has_more;
        if (ends_batches_) {
            feed.close_batches();
        }
    }
    JournalFile* file = folder_ && !failure_ && !feeds_.empty() ? folder_->file() : nullptr;
    const Counts gone{0, file ? file->first_sample_id() - 1 : 0};
    std::map<std::string, std::int64_t> backlogs;
    std::erase_if(feeds_, [&](const auto& entry) {
        const auto& [consumer, feed] = entry;
        backlogs[consumer.broker] += feed.backlog(last_ids(), gone);
        const bool is_finished = feed.is_finished();
        if (is_finished) {
            log::info("the broker \"{}\" has got a period again", consumer.broker);
            contents_.counters.cursors.erase(consumer);
            save_due_ = Instant();
        }
        return is_finished;
    });
    for (const auto& backlog : backlogs) {
        board_.update_broker(backlog.first, [&](BrokerStatus& status) { status.backlog = backlog.second; });
    }
    return has_more;
}

RecordSource::Page Spooler::page(Stream stream, std::int64_t after, std::size_t at_most) {
    // Memory holds the newest, so its turn comes only once the file has no more.
    return after < saved_[stream] ? page_from_file(stream, after, at_most)
                                  : page_from_memory(stream, after, at_most);
}

RecordSource::Page Spooler::page_from_file(Stream stream, std::int64_t after, std::size_t at_most) {
    JournalFile* file = folder_ ? folder_->file() : nullptr;
    if (!file) {
        return {{}, after};
    }
    auto records = file->reader().after(stream, after, at_most);
    std::erase_if(records, [&](const Record& record) { return record.id > saved_[stream]; });
    if (file->reader().has_met_damage()) {
        folder_->suspect_damage();
    }
    const std::int64_t reached = records.size() < at_most ? saved_[stream] : records.back().id;
    return {std::move(records), reached};
}

RecordSource::Page Spooler::page_from_memory(Stream stream, std::int64_t after, std::size_t at_most) {
    Page page{{}, after};
    if (!failure_ || after >= last_ids()[stream]) {
        return page;
    }
    if (!contents_.counters.is_provisional) {
        begin_provisional_epoch();
    }
    // One more try to save them comes first.
    if (retry_at_ == Instant()) {
        return page;
    }
    for (const Record& record : unsaved_) {
        if (record.stream == stream && record.id > after && page.records.size() < at_most) {
            page.records.push_back(record);
        }
    }
    page.reached = page.records.size() < at_most ? last_ids()[stream] : page.records.back().id;
    return page;
}

void Spooler::report_damaged(const Record& record, const std::string& broker) {
    losses_.add({record.device, record.stream, 1, record.seq, record.seq, {broker}}, Losses::Cause::damaged);
    board_.report_damage();
    save_due_ = Instant();
}

} // namespace fg::journal
