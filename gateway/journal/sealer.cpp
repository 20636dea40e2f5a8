#include "journal/sealer.hpp"

namespace fg::journal {

Sealer::Sealer(Database& database, WallTime time) : database_(database) {
    const Seal last = last_seal(database);
    seal_ = {.number = last.number + 1,
             .time = milliseconds_of(time),
             .first = last.first,
             .last_id = last.last_id,
             .parts_kept = last.parts_kept,
             .previous = last.digest};
}

void Sealer::release(const Part& part) {
    const auto stream = static_cast<std::int64_t>(part.block.stream);
    database_.run("UPDATE parts SET kept = 0 WHERE stream = ? AND first_id = ? AND device = ? AND seal = ?", stream,
                  part.block.first_id, part.device, part.seal);
    --seal_.parts_kept;
    // A seal has the digest of all its parts in a stream, so they are needed only beside one that is kept.
    if (database_.number("SELECT 1 FROM parts WHERE seal = ? AND stream = ? AND kept ORDER BY first_id DESC",
                         part.seal, stream) == 0) {
        database_.run("DELETE FROM parts WHERE seal = ? AND stream = ?", part.seal, stream);
    }
}

bool Sealer::reseal_event(std::int64_t id) {
    if (id > seal_.last_id.events) {
        return false;
    }
    for (const Part& part :
         parts_in(database_.query(select_parts + "WHERE stream = 0 AND first_id = ? AND kept", id))) {
        release(part);
    }
    add_block({Stream::events, id, id});
    return true;
}

void Sealer::add_block(Block block) {
    for (auto& [device, part] : maker_.parts_of(block, seal_.event)) {
        part.seal = seal_.number;
        store(database_, part);
        ++seal_.parts_kept;
    }
}

void Sealer::add_records(Counts saved, std::int64_t at_most) {
    for (const Stream stream : all_streams) {
        const std::string table(kind_of(stream).table);
        const std::int64_t sealed = seal_.last_id[stream];
        Rows found = database_.query("SELECT min(id), max(id), count(*) FROM (SELECT id FROM " + table +
                                         " WHERE id > ? AND id <= ? ORDER BY id LIMIT ?)",
                                     sealed, saved[stream], at_most);
        std::ignore = found.next();
        const std::int64_t count = found.integer(2);
        const std::int64_t last = count == at_most ? found.integer(1) : std::max(saved[stream], sealed);
        // What comes before the very first record has been dropped for room, and is not missed.
        const std::int64_t first = sealed == 0 && count > 0 ? found.integer(0) : sealed + 1;
        seal_.missing += last - first + 1 - count;
        if (stream == Stream::events) {
            add_events(last);
        } else {
            add_block({stream, sealed + 1, last});
        }
        seal_.last_id[stream] = last;
    }
}

void Sealer::add_events(std::int64_t last) {
    std::vector<std::int64_t> ids;
    // A seal's own event is sealed with it, though earlier ones may have had to wait.
    for (Rows rows = database_.query("SELECT id FROM events WHERE id > ? AND id <= ? AND NOT EXISTS "
                                     "(SELECT 1 FROM parts WHERE stream = 0 AND first_id = id AND kept)",
                                     seal_.last_id.events, last);
         rows.next();) {
        ids.push_back(rows.integer(0));
    }
    for (const std::int64_t id : ids) {
        add_block({Stream::events, id, id});
    }
}

void Sealer::take_over_before(std::int64_t first, std::int64_t most_old) {
    for (Rows rows = database_.query(select_seals + "WHERE id < ?", first); rows.next();) {
        const Seal old = seal_in(rows);
        database_.run("REPLACE INTO old_seals VALUES (?, ?)", old.number, Blob{old.content(hasher_)});
    }
    database_.run("UPDATE OR REPLACE parts SET seal = ? WHERE seal < ? AND kept", seal_.number, first);
    database_.run("DELETE FROM parts WHERE seal < ?", first);
    database_.run("DELETE FROM seals WHERE id < ?", first);
    seal_.first = first;
    forget_old_seals_before(first - most_old);
}

void Sealer::forget_old_seals_before(std::int64_t number) {
    // The first row has a seal's own digest, and each further one the content that is chained to it.
    std::optional<std::pair<std::int64_t, Digest>> start;
    for (Rows rows = database_.query("SELECT id, digest FROM old_seals WHERE id <= ?", number); rows.next();) {
        start = {rows.integer(0), start ? chained(hasher_, start->second, rows.bytes(1)) : rows.bytes(1)};
    }
    if (start) {
        database_.run("DELETE FROM old_seals WHERE id <= ?", number);
        database_.run("INSERT INTO old_seals VALUES (?, ?)", start->first, Blob{start->second});
    }
}

void Sealer::finish(std::int64_t event) {
    if (event != 0) {
        seal_.event = event;
        add_block({Stream::events, event, event});
        seal_.last_id.events += seal_.last_id.events + 1 == event ? 1 : 0;
    }
    const std::vector<Part> parts = parts_of_seal(database_, seal_.number);
    for (const Part& part : parts) {
        seal_.times.include(part.times);
    }
    seal_.parts = {digest_of(hasher_, parts, Stream::events), digest_of(hasher_, parts, Stream::telemetry)};
    seal_.digest = chained(hasher_, seal_.previous, seal_.content(hasher_));
    store(database_, seal_);
    database_.run("UPDATE events SET body = ? WHERE id = ?", seal_.event_body(), event);
}

} // namespace fg::journal
