#include "journal/schema.hpp"

#include "journal/counters.hpp"

#include <array>
#include <filesystem>
#include <fmt/core.h>
#include <span>

namespace fg::journal {
namespace {

/// "FGWJ", in the file's header.
constexpr std::int64_t application_id = 0x4647574A;

/// Entry N takes a journal from format N to N + 1. A released entry never changes: add another, and a fixture.
constexpr std::array migrations{
    R"(CREATE TABLE devices (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, event_seq INTEGER NOT NULL DEFAULT 0,
                             sample_seq INTEGER NOT NULL DEFAULT 0, unlocked INTEGER NOT NULL DEFAULT 0);
       CREATE TABLE streams (id INTEGER PRIMARY KEY, last INTEGER NOT NULL, delivered INTEGER NOT NULL);
       CREATE TABLE attempts (device TEXT NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL);
       CREATE TABLE events (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, seq INTEGER NOT NULL,
                            time INTEGER NOT NULL, type TEXT NOT NULL, body TEXT NOT NULL);
       CREATE TABLE layouts (id INTEGER PRIMARY KEY, points TEXT NOT NULL);
       CREATE TABLE samples (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, seq INTEGER NOT NULL,
                             time INTEGER NOT NULL, layout INTEGER NOT NULL, body BLOB NOT NULL);
       CREATE INDEX samples_by_time ON samples (device, time);
       CREATE TABLE summaries (device INTEGER NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL,
                               UNIQUE (device, time));)",
    // The records that are there already get a first epoch, without being rewritten.
    R"(ALTER TABLE events ADD COLUMN epoch INTEGER NOT NULL DEFAULT {epoch};
       ALTER TABLE samples ADD COLUMN epoch INTEGER NOT NULL DEFAULT {epoch};
       ALTER TABLE devices ADD COLUMN seen_at INTEGER NOT NULL DEFAULT 0;
       CREATE TABLE ledger (id INTEGER PRIMARY KEY, identity TEXT NOT NULL, epoch INTEGER NOT NULL,
                            provisional INTEGER NOT NULL);
       INSERT INTO ledger VALUES (0, '', {epoch}, 0);
       CREATE TABLE seen (device INTEGER PRIMARY KEY, layout INTEGER NOT NULL, body BLOB NOT NULL,
                          unknown_writes TEXT NOT NULL);
       CREATE TABLE notes (name TEXT PRIMARY KEY, text TEXT NOT NULL) WITHOUT ROWID;)",
    // A consumer without a cursor starts at `streams.delivered`, as the one broker of the earlier formats does.
    R"(CREATE TABLE cursors (consumer TEXT NOT NULL, stream INTEGER NOT NULL, delivered INTEGER NOT NULL,
                             PRIMARY KEY (consumer, stream)) WITHOUT ROWID;)",
    // A period that is being sent again has cursors of its own, whose `consumer` is BROKER/NUMBER.
    R"(ALTER TABLE cursors ADD COLUMN lags TEXT NOT NULL DEFAULT '[]';
       ALTER TABLE cursors ADD COLUMN last INTEGER NOT NULL DEFAULT 0;
       ALTER TABLE cursors ADD COLUMN since INTEGER NOT NULL DEFAULT 0;
       ALTER TABLE cursors ADD COLUMN until INTEGER NOT NULL DEFAULT 0;
       ALTER TABLE cursors ADD COLUMN destination TEXT NOT NULL DEFAULT '';)",
    // The records that are there already are sealed afterwards, some thousands at a time.
    R"(CREATE INDEX events_by_time ON events (time);
       CREATE INDEX events_by_type ON events (type, device, time);
       CREATE TABLE seals (id INTEGER PRIMARY KEY, time, first, event, last_event, last_sample, earliest, latest,
                           parts_kept, missing, events, samples, previous, digest);
       CREATE TABLE old_seals (id INTEGER PRIMARY KEY, digest);
       INSERT INTO old_seals VALUES (0, zeroblob(32));
       CREATE TABLE parts (stream INTEGER, first_id INTEGER, device TEXT, seal INTEGER, last_id, count, earliest,
                           latest, digest, kept, PRIMARY KEY (stream, first_id, device, seal)) WITHOUT ROWID;
       CREATE INDEX parts_by_seal ON parts (seal);)",
};

void refuse_newer(std::int64_t version) {
    if (version > format_version()) {
        throw Error(
            fmt::format("it has format {}, from a newer gateway; this one knows up to format {}, and leaves it "
                        "untouched",
                        version, format_version()));
    }
}

/// Looks at the header alone, because the first query leaves files beside the database.
void refuse_newer_file(Database& database) {
    const std::string header = database.header(64);
    if (header.starts_with("SQLite format 3")) {
        std::int64_t version = 0;
        for (std::size_t at = 60; at < 64; ++at) {
            version = version * 256 + static_cast<unsigned char>(header.at(at));
        }
        refuse_newer(version);
    }
}

std::int64_t version_of(Database& database) {
    const std::int64_t version = database.number("PRAGMA user_version");
    refuse_newer(version);
    if (version < 0 || (database.number("SELECT count(*) FROM sqlite_schema") > 0 &&
                        database.number("PRAGMA application_id") != application_id)) {
        throw Error("it is some other program's database", Error::Kind::corrupt);
    }
    return version;
}

} // namespace

std::string file_in(const std::string& state_dir) {
    return std::filesystem::path(state_dir) / "journal.sqlite";
}

int format_version() {
    return migrations.size();
}

Database open_to_write(const std::string& path) {
    Database database(path, Database::Mode::write);
    refuse_newer_file(database);
    database.tidy_on_close(false);
    const std::int64_t version = version_of(database);
    if (version == 0) {
        database.script("PRAGMA auto_vacuum = INCREMENTAL");
    }
    database.script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -512");
    if (version < format_version()) {
        Transaction transaction(database);
        for (const char* migration : std::span(migrations).subspan(static_cast<std::size_t>(version))) {
            database.script(fmt::format(fmt::runtime(migration), fmt::arg("epoch", new_epoch())));
        }
        database.script(
            fmt::format("PRAGMA user_version = {}; PRAGMA application_id = {}", format_version(), application_id));
        transaction.commit();
    }
    return database;
}

Database open_to_read(const std::string& path, Database::Mode mode) {
    if (std::error_code error; !std::filesystem::exists(path, error)) {
        throw Error(error ? error.message() : "there is none yet; the service makes it when it first runs");
    }
    Database database(path, mode);
    refuse_newer_file(database);
    // With this, SQLite reads what is left of a file that has lost its end.
    database.script("PRAGMA writable_schema = ON");
    if (version_of(database) == 0) {
        throw Error("it is empty; no service has written to it");
    }
    return database;
}

Database open_to_export(const std::string& path) {
    try {
        return open_to_read(path);
    } catch (const Error& error) {
        std::error_code absent;
        const std::uintmax_t log_size = std::filesystem::file_size(path + "-wal", absent);
        if (error.corrupt() || (!absent && log_size > 0)) {
            throw;
        }
        return open_to_read(path, Database::Mode::read_frozen);
    }
}

} // namespace fg::journal
