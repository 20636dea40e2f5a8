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
constexpr std::int64_t always_allowed = 120'000;
constexpr int log_share_of_the_disk = 8;

/// In one transaction: enough to free whole pages, and few enough to keep the log short.
constexpr std::int64_t fewest_rows_dropped = 50;
constexpr std::int64_t most_rows_dropped = 4000;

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
std::vector<Loss> losses_among(Rows rows, Stream stream, const Counters& counters) {
    std::vector<Loss> losses;
    while (rows.next()) {
        const Lane lane{stream, rows.bytes(0)};
        const std::int64_t seq = rows.integer(3);
        std::set<std::string> brokers;
        for (const auto& [consumer, cursor] : counters.cursors) {
            if (cursor.waits_for(lane, rows.integer(1), WallTime(rows.integer(2) * 1ms))) {
                brokers.insert(consumer.broker);
            }
        }
        const auto loss = std::ranges::find_if(
            losses, [&](const Loss& each) { return each.device == lane.device && each.brokers == brokers; });
        if (loss != losses.end()) {
            ++loss->count;
            loss->first_seq = std::min(loss->first_seq, seq);
            loss->last_seq = std::max(loss->last_seq, seq);
        } else if (!brokers.empty()) {
            losses.push_back({lane.device, stream, 1, seq, seq, std::move(brokers)});
        }
    }
    return losses;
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

std::optional<std::vector<Loss>> JournalFile::make_room(const Counters& counters) {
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
    const std::int64_t rows = std::clamp<std::int64_t>(allowed / 2, fewest_rows_dropped, most_rows_dropped);
    Transaction transaction(database_);
    const bool dropped =
        drop_oldest(Stream::telemetry, "true", rows, counters, losses) ||
        drop_oldest(Stream::events, "type NOT IN ('write', 'keypad_edit', 'configuration', 'dropped')", rows / 2,
                    counters, losses) ||
        drop_oldest(Stream::events, "true", rows / 2, counters, losses);
    transaction.commit();
    return dropped ? std::optional(losses) : std::nullopt;
}

bool JournalFile::drop_oldest(Stream stream, const std::string& which, std::int64_t rows, const Counters& counters,
                              std::vector<Loss>& losses) {
    const std::string_view table = kind_of(stream).table;
    // The newest few stay, however small the file may be. Among them are the reports of the last loss, one for each
    // device and stream, whose dropping would cause the next.
    const std::string oldest =
        fmt::format("SELECT id FROM {0} WHERE {1} AND id <= (SELECT max(id) FROM {0}) - 16 - "
                    "(SELECT 4 * count(*) FROM devices WHERE sample_seq > 0) ORDER BY id LIMIT ?",
                    table, which);
    const std::int64_t last = database_.number(fmt::format("SELECT max(id) FROM ({})", oldest), rows);
    if (last == 0) {
        return false;
    }
    Rows undelivered =
        database_.query(fmt::format("SELECT name, r.id, time, seq FROM {} r CROSS JOIN devices d ON d.id = "
                                    "device WHERE r.id > ? AND r.id <= ? AND {} ORDER BY r.id",
                                    table, which),
                        counters.delivered[stream], last);
    std::ranges::move(losses_among(std::move(undelivered), stream, counters), std::back_inserter(losses));
    // A summary goes with its last sample. Its time alone does not tell, for the clock may have stepped.
    if (stream == Stream::telemetry) {
        database_.run("DELETE FROM summaries WHERE (device, time) IN "
                      "(SELECT device, time - time % ?2 FROM samples WHERE id <= ?1) AND NOT EXISTS "
                      "(SELECT 1 FROM samples s WHERE s.device = summaries.device AND s.time >= summaries.time AND "
                      "s.time < summaries.time + ?2 AND +s.id > ?1)",
                      last, summary_length / 1ms);
    }
    database_.run(fmt::format("DELETE FROM {} WHERE id <= ? AND {}", table, which), last);
    return true;
}

} // namespace fg::journal
