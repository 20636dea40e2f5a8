// How far each consumer of the journal has got, and what it gets next.
#include "journal/spooler.hpp"

#include "support/log.hpp"
#include "support/text.hpp"

#include <algorithm>

namespace fg::journal {

void Spooler::advance_cursors() {
    Counters& counters = contents_.counters;
    counters.delivered = counters.last_id;
    for (auto& [consumer, feed] : feeds_) {
        // So that a restart does not take what was never wanted for a backlog.
        feed.pass_over_unwanted(last_ids());
        const Cursor& cursor = counters.cursors[consumer] = feed.progress();
        for (const Stream stream : all_streams) {
            counters.delivered[stream] = std::min(counters.delivered[stream], cursor.delivered(stream));
        }
    }
}

void Spooler::note_dropped(const std::vector<Loss>& losses) {
    for (const Loss& loss : losses) {
        losses_.add(loss, Losses::Cause::full);
        const std::string names = join({loss.brokers.begin(), loss.brokers.end()}, ", ");
        faults_.announce(FaultReporter::Kind::full,
                         fmt::format("the journal is full, and drops records that {} {} not got",
                                     names == MqttSettings::usual_name ? "the broker" : names,
                                     loss.brokers.size() == 1 ? "has" : "have"));
        for (auto& [consumer, feed] : feeds_) {
            if (loss.brokers.contains(consumer.broker)) {
                feed.shorten_lag({loss.stream, loss.device}, loss.count);
            }
        }
    }
}

std::int64_t Spooler::offered_events(const std::set<std::string>& brokers) const {
    std::int64_t offered = brokers.empty() ? contents_.counters.delivered.events : 0;
    for (const auto& [consumer, feed] : feeds_) {
        if (feed.is_wanted(Stream::events) && (brokers.empty() || brokers.contains(consumer.broker))) {
            offered = std::max(offered, feed.offered(Stream::events));
        }
    }
    return offered;
}

bool Spooler::feed() {
    bool has_more = false;
    for (auto& [consumer, feed] : feeds_) {
        has_more = feed.refill(*this, clock_) || has_more;
        if (feed.has_gone_back()) {
            save_due_ = Instant();
        }
        if (is_stopping_) {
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
