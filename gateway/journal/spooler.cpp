#include "journal/spooler.hpp"

#include "support/log.hpp"

namespace fg::journal {
namespace {

constexpr Duration retry_interval = 2s;
/// Even with no record to save, so that after a kill it is known for how long the gateway has run.
constexpr Duration save_at_least_every = 1min;
constexpr Duration time_for_the_last_seals = 1s;
constexpr int records_in_a_part = 100;
constexpr Duration slow_save = 750ms;
/// A card pauses now and then.
constexpr int slow_saves_that_are_a_fault = 2;

FaultReporter::Kind fault_kind_of(const Error& error) {
    if (error.kind() == Error::Kind::full) {
        return FaultReporter::Kind::full;
    }
    return error.kind() == Error::Kind::read_only ? FaultReporter::Kind::read_only
                                                  : FaultReporter::Kind::unwritable;
}

} // namespace

Spooler::Spooler(Inbox& inbox, Outboxes& outboxes, StatusBoard& board, FaultReporter& faults, const Clock& clock)
    : inbox_(inbox), outboxes_(outboxes), board_(board), faults_(faults), clock_(clock) {}

bool Spooler::work(const Settings& settings) {
    bool is_ready = false;
    attempt([&] {
        prepare(settings);
        is_ready = true;
    });
    follow_brokers(settings);
    Inbox::Batch batch = inbox_.take();
    take_in(batch, settings);
    bool is_saved = false;
    if (is_ready && clock_.now() >= save_due_) {
        attempt([&] {
            save();
            is_saved = true;
        });
    }
    inbox_.set_failing(failure_.has_value());
    if (batch.receipt) {
        *batch.receipt = is_saved ? Saving::saved : Saving::failed;
    }
    bool has_more = false;
    if (is_saved) {
        attempt([&] { has_more = prune(); });
    }
    if (is_ready && !failure_ && (is_saved || clock_.now() >= seal_due_)) {
        attempt([&] { has_more = seal() || has_more; });
    }
    try {
        has_more = feed() || has_more;
    } catch (const Error& error) {
        handle(error);
    }
    log_unsaved();
    return has_more || (clock_.now() >= save_due_ && clock_.now() >= retry_at_);
}

void Spooler::attempt(const std::function<void()>& job) {
    if (clock_.now() < retry_at_) {
        return;
    }
    try {
        job();
    } catch (const Error& error) {
        handle(error);
    }
    on_progress();
}

void Spooler::handle(const Error& error) {
    save_due_ = Instant();
    if (error.corrupt()) {
        folder_->note_corruption(error.what());
        // A repair follows at once, unless the last one has not helped.
        if (clock_.now() >= corrupt_at_ + retry_interval) {
            corrupt_at_ = clock_.now();
            return;
        }
    }
    retry_at_ = clock_.now() + retry_interval;
    if (folder_->file()) {
        // So that a full disk need not hold more of the log.
        folder_->fold_log();
    }
    if (failure_ && failure_ != fault_kind_of(error)) {
        faults_.clear(*failure_);
    }
    failure_ = fault_kind_of(error);
    // After a failed sync they may be in the log, and this may be the last moment to overwrite them there.
    if (failure_ == FaultReporter::Kind::unwritable && has_adopted_ && !contents_.counters.is_provisional) {
        begin_provisional_epoch();
    }
    faults_.raise({*failure_, fmt::format("the journal cannot be written: {}", error.what()), true});
}

void Spooler::prepare(const Settings& settings) {
    if (folder_ && folder_->state_dir() != settings.state_dir) {
        leave_the_folder();
    }
    if (!folder_) {
        folder_.emplace(settings.state_dir, faults_, clock_);
    }
    if (board_.take_damage_report()) {
        faults_.announce(FaultReporter::Kind::damaged, "the journal has records that cannot be read");
        folder_->suspect_damage();
    }
    if (const auto found = folder_->prepare(has_adopted_ ? &contents_ : nullptr, settings.journal.max_size)) {
        if (has_adopted_) {
            adopt_again(*found);
        } else {
            adopt_first(*found);
        }
        save_due_ = Instant();
        seal_due_ = Instant();
    }
    if (!failure_ && folder_->file()->is_short_of_disk()) {
        faults_.raise(
            {FaultReporter::Kind::full, "the journal's disk is nearly full, so its oldest records make room"});
    } else if (!failure_) {
        faults_.clear(FaultReporter::Kind::full);
    }
}

void Spooler::leave_the_folder() {
    try {
        // What is noted of this run goes with it, or the next to open this journal would take it for dead.
        Contents left = contents_;
        for (auto& [name, text] : left.notes.texts) {
            text.clear();
        }
        if (folder_->file() && has_adopted_) {
            std::ignore = folder_->file()->seal(sealing());
            left.counters = contents_.counters;
            folder_->file()->save({}, left);
        }
    } catch (const Error& error) {
        log::warning("the journal in {} is left as it is: {}", folder_->state_dir(), error.what());
    }
    folder_->close();
    folder_.reset();
    // What follows is no loss of it.
    contents_.counters.identity.clear();
}

void Spooler::take_in(Inbox::Batch& batch, const Settings& settings) {
    contents_.notes = std::move(batch.notes);
    for (const auto& [whose, count] : batch.dropped) {
        // Their numbers are left out, so that the gap shows where they were.
        std::int64_t& seq = contents_.counters.seq[whose.first][whose.second];
        losses_.add({whose.first, whose.second, count, seq + 1, seq + count}, Losses::Cause::not_saved);
        seq += count;
    }
    for (const std::string& text : folder_ ? folder_->take_losses() : std::vector<std::string>{}) {
        inbox_.count_a_renewal();
        for (const DeviceSettings* device : settings.devices()) {
            add(record_of(
                {.device = device->name, .type = EventType::dropped, .time = clock_.wall(), .reason = text}));
        }
    }
    for (Record& record : batch.records) {
        add(std::move(record));
    }
    for (const Resend& resend : batch.resends) {
        if (resend.excerpt) {
            begin_resend(resend, settings);
        } else {
            cancel_resends(resend.broker);
        }
    }
    if (batch.receipt) {
        save_due_ = Instant();
    }
}

void Spooler::add(Record record) {
    if (record.type == to_string(EventType::load) || record.type == to_string(EventType::note)) {
        call_for_a_seal();
    }
    contents_.counters.number(record);
    unsaved_.push_back(std::move(record));
    save_due_ = Instant();
    if (unsaved_.size() > most_records_in_memory && failure_) {
        const Record least = take_least_important(unsaved_);
        losses_.add({least.device, least.stream, 1, least.seq, least.seq}, Losses::Cause::not_saved);
    }
}

void Spooler::save() {
    Counters& counters = contents_.counters;
    advance_cursors();
    if (folder_->file()->has_an_overlong_log()) {
        folder_->fold_log();
    }
    if (folder_->file()->has_an_overlong_log()) {
        throw Error("another program keeps a transaction open on it, and its log has grown too long",
                    Error::Kind::full);
    }
    if (failure_ && unsaved_.size() > records_in_a_part) {
        save_a_part();
        return;
    }
    const Instant began = clock_.now();
    folder_->file()->save(unsaved_, contents_);
    unsaved_.clear();
    saved_ = counters.last_id;
    // Only now is it certain that all that has been sent is saved, which the next save notes.
    save_due_ = counters.is_provisional ? Instant() : clock_.now() + save_at_least_every;
    counters.is_provisional = false;
    folder_->leave_mark(counters);
    if (failure_) {
        faults_.clear(*failure_);
        failure_.reset();
    }
    note_save_time(clock_.now() - began);
}

void Spooler::save_a_part() {
    // The disk may not have room for all at once, and then the events matter most.
    std::ranges::stable_partition(unsaved_, [](const Record& record) { return record.stream == Stream::events; });
    const auto end = unsaved_.begin() + records_in_a_part;
    folder_->file()->save({unsaved_.begin(), end}, contents_);
    for (const Record& record : std::ranges::subrange(unsaved_.begin(), end)) {
        saved_[record.stream] = record.id;
    }
    unsaved_.erase(unsaved_.begin(), end);
}

void Spooler::note_save_time(Duration time) {
    slow_saves_ = time < slow_save ? 0 : std::min(slow_saves_ + 1, slow_saves_that_are_a_fault);
    if (slow_saves_ == slow_saves_that_are_a_fault) {
        faults_.raise({FaultReporter::Kind::slow, "the journal's disk is slow, and each write waits for it"});
    } else if (slow_saves_ > 0) {
        save_due_ = Instant();
    } else {
        faults_.clear(FaultReporter::Kind::slow);
    }
}

bool Spooler::prune() {
    JournalFile& file = *folder_->file();
    if (file.has_a_long_log()) {
        folder_->fold_log();
        on_progress();
    }
    const auto dropped = file.make_room(sealing());
    note_dropped(dropped.value_or(std::vector<Loss>{}));
    const Losses::Offered offered = std::bind_front(&Spooler::offered_events, this);
    if (const auto grown = losses_.grown_events(offered); !grown.empty()) {
        const std::vector<Loss> further = file.amend(grown, sealing());
        losses_.confirm_growth(offered);
        note_dropped(further);
        save_due_ = Instant();
    }
    std::ranges::move(losses_.new_events(contents_.counters, clock_, Losses::Call::routine),
                      std::back_inserter(unsaved_));
    if (dropped || !unsaved_.empty()) {
        save_due_ = Instant();
    }
    if (file.has_a_long_log() && dropped) {
        folder_->fold_log();
    }
    return dropped.has_value();
}

void Spooler::log_unsaved() {
    if (!failure_ || logged_event_ == contents_.counters.last_id.events) {
        return;
    }
    for (const Record& record : unsaved_) {
        if (record.stream == Stream::events && record.id > logged_event_) {
            log::warning("{}: not journalled: {} {} {}", record.device.empty() ? "the gateway" : record.device,
                         iso_time(record.time), record.type, record.body);
        }
    }
    logged_event_ = contents_.counters.last_id.events;
}

void Spooler::close(const Settings& settings) {
    std::ranges::move(losses_.new_events(contents_.counters, clock_, Losses::Call::final),
                      std::back_inserter(unsaved_));
    retry_at_ = Instant();
    attempt([&] {
        prepare(settings);
        follow_brokers(settings);
        Inbox::Batch batch = inbox_.take();
        take_in(batch, settings);
        while (failure_ && unsaved_.size() > records_in_a_part) {
            save_a_part();
            std::ignore = prune();
        }
        // Nothing more is sent, so this save has all that was.
        contents_.counters.is_provisional = false;
        save();
        // What a migration has left to seal can take minutes, and the next run goes on with it.
        is_stopping_ = true;
        for (const Instant deadline = clock_.now() + time_for_the_last_seals; seal() && clock_.now() < deadline;) {
        }
        folder_->close();
    });
    log_unsaved();
    if (const std::size_t lost = unsaved_.size() + inbox_.size(); lost > 0) {
        log::error("{} records could not be saved in the journal, and are lost", lost);
    }
}

} // namespace fg::journal
