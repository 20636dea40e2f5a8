// How the journal's file is sealed.
#include "journal/file.hpp"

#include <algorithm>

namespace fg::journal {
namespace {

constexpr std::int64_t bytes_of_a_sample = 85;
/// With its event.
constexpr std::int64_t bytes_of_a_seal = 600;
constexpr std::int64_t bytes_of_an_old_seal = 42;
/// Of the journal: what one seal covers at most, what the seals take, and what the old ones take.
constexpr std::int64_t sealing_share = 16;

} // namespace

std::int64_t JournalFile::records_in_a_seal() {
    // They are dropped in one transaction, whose log must stay short. But a part should not be much smaller than
    // its digest.
    constexpr std::int64_t usual = 4000;
    constexpr std::int64_t samples_in_a_part = 30;
    const std::int64_t devices = database_.number("SELECT count(*) FROM devices WHERE sample_seq > 0");
    return std::min(std::max(usual, samples_in_a_part * devices), samples_in_share(sealing_share));
}

std::int64_t JournalFile::samples_in_share(std::int64_t share) {
    return pages_allowed() * page_size / share / bytes_of_a_sample;
}

Counts JournalFile::unsealed(Counts saved) {
    const Counts sealed = last_seal(database_).last_id;
    return {saved.events - sealed.events, saved.telemetry - sealed.telemetry};
}

std::vector<Loss> JournalFile::seal(const Sealing& sealing) {
    std::vector<Loss> losses;
    std::ignore = with_a_seal(sealing, losses, [](Sealer& /*sealer*/) { return true; });
    return losses;
}

std::vector<Loss> JournalFile::amend(const std::deque<Record>& events, const Sealing& sealing) {
    std::vector<Loss> losses;
    std::ignore = with_a_seal(sealing, losses, [&](Sealer& sealer) {
        bool was_sealed = false;
        for (const Record& event : events) {
            save_record(event);
            was_sealed = sealer.reseal_event(event.id) || was_sealed;
        }
        return was_sealed;
    });
    return losses;
}

bool JournalFile::with_a_seal(const Sealing& sealing, std::vector<Loss>& losses,
                              const std::function<bool(Sealer&)>& change) {
    Transaction transaction(database_);
    Sealer sealer(database_, sealing.time);
    if (!change(sealer)) {
        transaction.commit();
        return false;
    }
    retire_old_seals(sealer, sealing.counters, losses);
    sealer.add_records(sealing.saved, records_in_a_seal());
    Counters counters = sealing.counters;
    Record event{Stream::events, "", sealing.time, std::string(to_string(EventType::seal)), "{}"};
    // Its id must not overtake those of records that wait in memory.
    const bool is_told = sealing.saved.reaches(counters.last_id);
    if (is_told) {
        counters.number(event);
        save_counters(counters);
        save_record(event);
    }
    sealer.finish(event.id);
    transaction.commit();
    sealing.counters = std::move(counters);
    sealing.saved.events = std::max(sealing.saved.events, event.id);
    return true;
}

void JournalFile::retire_old_seals(Sealer& sealer, const Counters& counters, std::vector<Loss>& losses) {
    constexpr std::int64_t at_a_time = 8;
    const std::int64_t bytes = pages_allowed() * page_size / sealing_share;
    const Seal& seal = sealer.seal();
    if (seal.number - seal.first <= std::max(bytes / bytes_of_a_seal, 2 * at_a_time)) {
        return;
    }
    const std::int64_t first = seal.first + at_a_time;
    drop_parts(parts_in(database_.query(select_parts + "WHERE stream = 0 AND kept AND (first_id, seal) IN "
                                                       "(SELECT event, id FROM seals WHERE id < ?)",
                                        first)),
               sealer, counters, losses);
    sealer.take_over_before(first, 2 * bytes / bytes_of_an_old_seal);
}

bool JournalFile::take_seals_of(Database& source, Counters& counters) {
    try {
        Transaction transaction(database_);
        copy_seals(source, database_);
        const Counts sealed = last_seal(database_).last_id;
        transaction.commit();
        // The ids of records that are lost stay sealed.
        counters.last_id = {std::max(counters.last_id.events, sealed.events),
                            std::max(counters.last_id.telemetry, sealed.telemetry)};
        return true;
    } catch (const Error& error) {
        if (!error.corrupt()) {
            throw;
        }
        return false;
    }
}

} // namespace fg::journal
