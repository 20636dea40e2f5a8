// How the journal's file keeps to its size.
#include "journal/file.hpp"
#include "journal/trend.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <utility>

namespace fg::journal {
namespace {

constexpr std::int64_t shared_memory_file = 32768;
/// The journal stops growing when the disk has less than this left, or a twentieth of a small disk.
constexpr std::int64_t room_for_others = 256'000'000;
/// Its empty tables and its notes take two thirds of this.
constexpr std::int64_t always_allowed = 160'000;
constexpr int log_share_of_the_disk = 8;

/// In one transaction: enough to free whole pages, and few enough to keep the log short.
constexpr std::int64_t fewest_rows_dropped = 50;
constexpr std::int64_t most_rows_dropped = 4000;

/// This share of the journal is left to the newest samples, however many of the others are loads'. Else a full
/// journal would have no recent history between loads, nor a backlog.
constexpr std::int64_t share_of_the_newest = 10;

/// Of an event `e`. An alarm's coming stays until it has gone, and so does each furnace's last start or end.
constexpr std::string_view tells_what_still_holds = R"(CASE WHEN NOT json_valid(body) THEN false
    WHEN type = 'load' THEN id IN (SELECT max(id) FROM events WHERE type = 'load' AND body NOT LIKE '%"new":"added"%'
                                   GROUP BY device)
    WHEN type = 'alarm' AND json_extract(body, '$.active') THEN NOT EXISTS (
        SELECT 1 FROM events later WHERE type = 'alarm' AND device = e.device AND +id > e.id AND CASE WHEN
        json_valid(body) THEN json_extract(body, '$.name') = json_extract(e.body, '$.name') END)
    ELSE false END)";

/// These stay free, so that the next save need not grow the file.
std::int64_t spare_pages(std::int64_t allowed) {
    constexpr std::int64_t pages_for_each_spare_one = 2000;
    return 2 + allowed / pages_for_each_spare_one;
}

/// The most that there can be, if it cannot be told.
std::uintmax_t free_space_at(const std::string& path) {
    std::error_code error;
    return std::filesystem::space(path, error).available;
}

/// The log may grow to its limit and then by one more transaction, before it is folded in.
std::int64_t overhead_of(std::int64_t log_size) {
    return 2 * log_size + shared_memory_file + 16 * page_size;
}

/// The rows give a record's device, id, time and seq, the oldest first.
void add_losses_among(Rows rows, Stream stream, const Counters& counters, std::vector<Loss>& losses) {
    while (rows.next()) {
        const Lane lane{stream, rows.bytes(0)};
        const std::int64_t seq = rows.integer(3);
        std::set<std::string> brokers;
        for (const auto& [consumer, cursor] : counters.cursors) {
            if (cursor.waits_for(lane, rows.integer(1), WallTime(rows.integer(2) * 1ms))) {
                brokers.insert(consumer.broker);
            }
        }
        const auto loss = std::ranges::find_if(losses, [&](const Loss& each) {
            return each.stream == stream && each.device == lane.device && each.brokers == brokers;
        });
        if (loss != losses.end()) {
            ++loss->count;
            loss->first_seq = std::min(loss->first_seq, seq);
            loss->last_seq = std::max(loss->last_seq, seq);
        } else if (!brokers.empty()) {
            losses.push_back({lane.device, stream, 1, seq, seq, std::move(brokers)});
        }
    }
}

} // namespace

std::optional<std::int64_t> JournalFile::spare_disk() const {
    std::error_code error;
    const auto disk = std::filesystem::space(path_, error);
    if (error) {
        return std::nullopt;
    }
    const auto available = static_cast<std::int64_t>(disk.available);
    const auto reserve = std::min(room_for_others, static_cast<std::int64_t>(disk.capacity / 20)) +
                         overhead_of(std::min(log_size_, available / log_share_of_the_disk));
    return std::max<std::int64_t>(available - reserve, 0);
}

bool JournalFile::has_a_long_log() const {
    // A log that fills the disk could not be folded in any more.
    const std::int64_t length = database_.pages_in_log() * page_size;
    return length >= log_size_ || std::cmp_greater_equal(length, free_space_at(path_) / log_share_of_the_disk);
}

bool JournalFile::has_an_overlong_log() const {
    return held_log_ > 0 && (held_log_ > std::max(max_size_ / 4, 4 * log_size_) ||
                             std::cmp_greater(held_log_, free_space_at(path_)));
}

bool JournalFile::is_short_of_disk() const {
    return spare_disk().value_or(max_size_) < page_size;
}

std::int64_t JournalFile::pages_allowed() {
    std::int64_t allowed = max_size_ - overhead_of(log_size_);
    // On a disk that others have filled, it reuses its own pages, but does not give up its history for them.
    if (const auto spare = spare_disk()) {
        allowed = std::min(allowed, database_.number("PRAGMA page_count") * page_size + *spare);
    }
    return std::max(allowed, always_allowed) / page_size;
}

std::optional<std::vector<Loss>> JournalFile::make_room(const Sealing& sealing) {
    const std::int64_t allowed = pages_allowed();
    const std::int64_t pages = database_.number("PRAGMA page_count");
    const std::int64_t free = database_.number("PRAGMA freelist_count");
    if (pages > allowed && free > 0) {
        database_.script(
            fmt::format("PRAGMA incremental_vacuum({})", std::min(pages - allowed, log_size_ / page_size)));
        return std::vector<Loss>{};
    }
    if (pages - free <= allowed - spare_pages(allowed)) {
        return std::nullopt;
    }
    std::vector<Loss> losses;
    const bool has_changed = with_a_seal(sealing, losses, [&](Sealer& sealer) {
        const std::vector<Part> parts = least_important_parts(sealing.saved);
        drop_parts(parts, sealer, sealing.counters, losses);
        const Counts waiting = unsealed(sealing.saved);
        return !parts.empty() || std::max(waiting.events, waiting.telemetry) > records_that_always_stay();
    });
    return has_changed ? std::optional(losses) : std::nullopt;
}

std::int64_t JournalFile::records_that_always_stay() {
    // However small the file may be. Among them are the reports of the last loss, one for each device and stream,
    // whose dropping would cause the next.
    return 16 + database_.number("SELECT 4 * count(*) FROM devices WHERE sample_seq > 0");
}

std::vector<Part> JournalFile::least_important_parts(Counts saved) {
    const std::int64_t rows = std::clamp<std::int64_t>(pages_allowed() / 2, fewest_rows_dropped, most_rows_dropped);
    const std::int64_t staying = records_that_always_stay();
    const std::int64_t newest = std::max(staying, samples_in_share(share_of_the_newest));
    const Counts waiting = unsealed(saved);
    std::vector<Part> parts = oldest_samples(saved.telemetry - newest, rows, Loads::spared);
    if (parts.empty() && waiting.telemetry <= newest) {
        parts = oldest_samples(saved.telemetry - staying, rows, Loads::not_spared);
    }
    if (!parts.empty() || std::max(waiting.events, waiting.telemetry) > staying) {
        return parts;
    }
    parts = oldest_events(
        "type NOT IN ('write', 'keypad_edit', 'configuration', 'dropped', 'load', 'note', 'settings', 'seal')",
        rows / 2);
    // Each dropping makes a seal, so theirs go only when the seals do.
    return parts.empty() ? oldest_events("type != 'seal'", rows / 2) : parts;
}

std::vector<Part> JournalFile::oldest_samples(std::int64_t last_id, std::int64_t rows, Loads loads) {
    if (loads == Loads::spared && !load_times_) {
        load_times_.emplace(
            reader_, time_at(database_.number("SELECT min((SELECT min(time) FROM samples WHERE device = d.id)) "
                                              "FROM devices d")));
    }
    std::vector<Part> parts;
    for (Rows found =
             database_.query(select_parts + "WHERE stream = 1 AND first_id >= ? AND kept ORDER BY first_id",
                             loads == Loads::spared ? first_id_outside_loads_ : 0);
         found.next();) {
        Part part = part_in(found);
        if (part.block.last_id > last_id || (rows <= 0 && part.block != parts.back().block)) {
            break;
        }
        if (loads == Loads::spared && parts.empty()) {
            first_id_outside_loads_ = part.block.first_id;
        }
        if (loads == Loads::not_spared ||
            !load_times_->overlap(part.device, {time_at(part.times.earliest), time_at(part.times.latest) + 1ms})) {
            rows -= part.count;
            parts.push_back(std::move(part));
        }
    }
    return parts;
}

std::vector<Part> JournalFile::oldest_events(const std::string& which, std::int64_t rows) {
    const std::int64_t last =
        database_.number("SELECT id FROM events WHERE +type != 'seal' ORDER BY id DESC LIMIT 1 OFFSET ?",
                         records_that_always_stay());
    return parts_in(database_.query(fmt::format("{}WHERE stream = 0 AND kept AND first_id <= ? AND "
                                                "coalesce((SELECT {} AND NOT {} FROM events e WHERE id = "
                                                "first_id), true) ORDER BY first_id LIMIT ?",
                                                select_parts, which, tells_what_still_holds),
                                    last, rows));
}

void JournalFile::drop_parts(const std::vector<Part>& parts, Sealer& sealer, const Counters& counters,
                             std::vector<Loss>& losses) {
    for (const Part& part : parts) {
        const auto [stream, first_id, last_id] = part.block;
        const std::int64_t device = device_id(part.device);
        const std::string records =
            fmt::format("FROM {} WHERE id BETWEEN ?1 AND ?2 AND +device = ?3", kind_of(stream).table);
        add_losses_among(database_.query("SELECT ?4, id, time, seq " + records,
                                         std::max(first_id, counters.delivered[stream] + 1), last_id, device,
                                         part.device),
                         stream, counters, losses);
        database_.run("DELETE " + records, first_id, last_id, device);
        // A summary goes with its last sample. Its time alone does not tell, for the clock may have stepped.
        if (stream == Stream::telemetry) {
            database_.run(
                "DELETE FROM summaries WHERE device = ?1 AND time > ?2 - ?4 AND time <= ?3 AND NOT EXISTS "
                "(SELECT 1 FROM samples s WHERE s.device = ?1 AND s.time >= summaries.time AND "
                "s.time < summaries.time + ?4)",
                device, part.times.earliest, part.times.latest, summary_length / 1ms);
        }
        sealer.release(part);
    }
}

} // namespace fg::journal
