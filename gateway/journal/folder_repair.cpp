// How a journal that is deleted or damaged gives way to a new one.
#include "journal/folder.hpp"
#include "journal/schema.hpp"
#include "support/log.hpp"

#include <filesystem>
#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::size_t records_at_a_time = 4000;

/// Each repair leaves a copy behind, and a failing card must not fill the disk with them.
constexpr Duration least_time_between_repairs = 1min;
constexpr Duration look_for_room_every = 1h;
constexpr const char* draft_suffix = ".new";

void copy_records(Reader& source, Counts after, JournalFile& target, Contents& contents) {
    for (const Stream stream : all_streams) {
        for (auto page = source.after(stream, after[stream], records_at_a_time); !page.empty();
             page = source.after(stream, page.back().id, records_at_a_time)) {
            for (Record& record : page) {
                record.epoch = record.epoch == no_epoch ? contents.counters.epoch : record.epoch;
                contents.counters.pass(record);
            }
            target.save({page.begin(), page.end()}, contents);
            target.fold_log();
        }
    }
}

/// The ids after which records are copied.
Counts start_of(Kept kept, Counts delivered) {
    switch (kept) {
    case Kept::everything: return {};
    case Kept::events_and_undelivered: return {0, delivered.telemetry};
    default: return delivered;
    }
}

std::string_view in_words(Kept kept) {
    switch (kept) {
    case Kept::everything: return "all that could be read";
    case Kept::nothing: return "none of its records";
    default: return "the events and undelivered samples that could be read";
    }
}

bool has_room_for_a_copy(const std::string& path) {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    return !error && std::filesystem::space(path, error).available > size + size / 8;
}

/// What can still be opened of a damaged journal.
struct DamagedJournal {
    explicit DamagedJournal(const std::string& path) {
        try {
            database = open_to_read(path);
            reader.emplace(*database);
            contents = load_contents(*database, Reader::OnDamage::go_round);
        } catch (const Error& error) {
            if (!error.corrupt()) {
                throw;
            }
        }
    }

    std::optional<Database> database;
    std::optional<Reader> reader;
    Contents contents;
};

} // namespace

void JournalFolder::begin_anew(const Contents& own, std::uint64_t max_size) {
    lock();
    // It is still open, so what the broker lacks need not be lost. The rest was meant to go.
    const bool is_saved =
        build_draft(&file_->reader(), {Kept::undelivered, Kept::nothing}, own, max_size) != Kept::nothing;
    put_draft_in_place();
    report(FaultReporter::Kind::deleted,
           fmt::format("the journal was deleted, moved or unmounted, and a new one is begun, {}",
                       is_saved ? "which keeps only what was undelivered" : "without what was undelivered"));
}

void JournalFolder::repair(const Contents* own, std::uint64_t max_size) {
    const std::string what = fmt::format("the journal is damaged ({})", damage_->cause);
    const bool has_room = has_room_for_a_copy(path_);
    if (!damage_->stops_saving && (!has_room || clock_.now() < may_repair_at_)) {
        faults_.raise({FaultReporter::Kind::damaged,
                       what + (has_room ? ", and will be repaired" : ", and the disk has no room to repair it")});
        check_due_ = has_room ? may_repair_at_ : clock_.now() + look_for_room_every;
        damage_.reset();
        return;
    }
    faults_.raise({FaultReporter::Kind::damaged, what + ", and is being repaired", true});
    let_go();
    lock();
    const std::string aside = name_to_set_aside(path_, "corrupt", clock_.wall());
    Kept kept = Kept::nothing;
    {
        DamagedJournal damaged(path_);
        const Contents& contents = own ? *own : damaged.contents;
        std::vector<Kept> choices;
        if (damaged.reader && has_room) {
            choices.push_back(Kept::everything);
        }
        if (damaged.reader) {
            choices.push_back(Kept::events_and_undelivered);
        }
        choices.push_back(Kept::nothing);
        kept = build_draft(damaged.reader ? &*damaged.reader : nullptr, choices, contents, max_size);
    }
    rename_with_log(path_, aside);
    put_draft_in_place();
    faults_.clear(FaultReporter::Kind::damaged);
    report(FaultReporter::Kind::damaged,
           fmt::format("the journal was damaged ({}), and is set aside as {}; the new one has {}", damage_->cause,
                       aside, in_words(kept)));
    damage_.reset();
    may_repair_at_ = clock_.now() + least_time_between_repairs;
}

Kept JournalFolder::build_draft(Reader* source, const std::vector<Kept>& choices, const Contents& contents,
                                std::uint64_t max_size) const {
    const std::string path = path_ + draft_suffix;
    for (const Kept kept : choices) {
        remove_with_log(path);
        try {
            create_as_owner_of(lock_, path);
            JournalFile draft(path, max_size);
            Contents copy = contents;
            if (source && kept != Kept::nothing) {
                copy_records(*source, start_of(kept, contents.counters.delivered), draft, copy);
            }
            // Or a repair would wipe out the signs of an alteration.
            if (source && kept == Kept::everything && !draft.take_seals_of(source->database(), copy.counters)) {
                log::warning("the seals of the damaged journal cannot be read, so a new chain begins");
            }
            draft.save({}, copy);
            draft.tidy_on_close();
            return kept;
        } catch (const Error&) {
            if (kept == choices.back()) {
                remove_with_log(path);
                throw;
            }
        }
    }
    return Kept::nothing;
}

void JournalFolder::put_draft_in_place() const {
    remove_with_log(path_);
    ::unlink((path_ + "-mark").c_str());
    rename_with_log(path_ + draft_suffix, path_);
    ::fsync(lock_.get());
}

} // namespace fg::journal
