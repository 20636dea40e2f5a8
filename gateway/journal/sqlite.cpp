#include "journal/sqlite.hpp"

#include "support/text.hpp"

#include <cerrno>
#include <fmt/core.h>
#include <sqlite3.h>

namespace fg::journal {
namespace {

void check(int code, sqlite3* connection) {
    if (code == SQLITE_OK) {
        return;
    }
    const std::string message = sqlite3_errmsg(connection);
    switch (code & 0xFF) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB: throw Error(message, Error::Kind::corrupt);
    case SQLITE_FULL: throw Error(message, Error::Kind::full);
    case SQLITE_READONLY: throw Error(message, Error::Kind::read_only);
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        if (const int number = sqlite3_system_errno(connection); number != 0) {
            const Error cause = Error::of_system(number);
            throw Error(message + " (" + cause.what() + ")", cause.kind());
        }
        break;
    default: break;
    }
    // Another program has taken a table or a column away.
    throw Error(message, message.starts_with("no such ") ? Error::Kind::corrupt : Error::Kind::other);
}

std::string frozen_uri(const std::string& path) {
    std::string uri = "file:";
    for (const char each : path) {
        uri += fmt::format("%{:02x}", static_cast<unsigned char>(each));
    }
    return uri + "?immutable=1";
}

} // namespace

Error Error::of_system(int number) {
    if (number == ENOSPC || number == EDQUOT || number == EFBIG) {
        return Error(error_text(number), Kind::full);
    }
    const bool is_forbidden = number == EROFS || number == EACCES || number == EPERM;
    return Error(error_text(number), is_forbidden ? Kind::read_only : Kind::other);
}

void Rows::Reset::operator()(sqlite3_stmt* statement) const {
    sqlite3_reset(statement);
}

void Rows::bind(int index, std::int64_t value) {
    check(sqlite3_bind_int64(statement_.get(), index, value), sqlite3_db_handle(statement_.get()));
}

void Rows::bind(int index, std::string_view text) {
    check(sqlite3_bind_text64(statement_.get(), index, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8),
          sqlite3_db_handle(statement_.get()));
}

void Rows::bind(int index, Blob blob) {
    check(sqlite3_bind_blob64(statement_.get(), index, blob.bytes.data(), blob.bytes.size(), SQLITE_TRANSIENT),
          sqlite3_db_handle(statement_.get()));
}

bool Rows::next() {
    const int code = sqlite3_step(statement_.get());
    check(code == SQLITE_ROW || code == SQLITE_DONE ? SQLITE_OK : code, sqlite3_db_handle(statement_.get()));
    return code == SQLITE_ROW;
}

std::int64_t Rows::integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
}

std::string_view Rows::view(int column) const {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
    return data ? std::string_view(data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column)))
                : "";
}

std::int64_t Rows::storage_classes() const {
    std::int64_t classes = 0;
    for (int column = sqlite3_column_count(statement_.get()) - 1; column >= 0; --column) {
        classes = 8 * classes + sqlite3_column_type(statement_.get(), column);
    }
    return classes;
}

void Database::Close::operator()(sqlite3* connection) const {
    sqlite3_close(connection);
}

void Database::Close::operator()(sqlite3_stmt* statement) const {
    sqlite3_finalize(statement);
}

Database::Database(const std::string& path, Mode mode) {
    sqlite3* opened = nullptr;
    const int flags = SQLITE_OPEN_NOMUTEX |
                      (mode == Mode::write ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY);
    const int code = mode == Mode::read_frozen
                         ? sqlite3_open_v2(frozen_uri(path).c_str(), &opened, flags | SQLITE_OPEN_URI, nullptr)
                         : sqlite3_open_v2(path.c_str(), &opened, flags, nullptr);
    connection_.reset(opened);
    check(code, opened);
    sqlite3_busy_timeout(opened, mode == Mode::read ? 5000 : 300);
    const auto note_length = [](void* length, sqlite3* /*connection*/, const char* /*name*/, int pages) {
        *static_cast<int*>(length) = pages;
        return SQLITE_OK;
    };
    sqlite3_wal_hook(opened, note_length, pages_in_log_.get());
}

void Database::script(const std::string& sql) {
    check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr), connection_.get());
}

std::string Database::header(int size) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
    std::string bytes(static_cast<std::size_t>(size), '\0');
    if (file && file->pMethods) {
        file->pMethods->xRead(file, bytes.data(), size, 0);
    }
    return bytes;
}

void Database::copy_to(Database& target, const std::function<void()>& meanwhile) {
    constexpr int pages_at_a_time = 1000;
    // Without it, each save of the service would begin the copy anew.
    const Transaction moment(*this, Transaction::Kind::read);
    std::ignore = number("PRAGMA schema_version");
    sqlite3* const into = target.connection_.get();
    std::unique_ptr<sqlite3_backup, decltype(&sqlite3_backup_finish)> backup(
        sqlite3_backup_init(into, "main", connection_.get(), "main"), sqlite3_backup_finish);
    if (!backup) {
        check(sqlite3_errcode(into), into);
    }
    int code = SQLITE_OK;
    while (code == SQLITE_OK) {
        meanwhile();
        code = sqlite3_backup_step(backup.get(), pages_at_a_time);
    }
    // Only this gives the connection the error's text.
    backup.reset();
    check(code == SQLITE_DONE ? SQLITE_OK : code, into);
}

void Database::tidy_on_close(bool on) {
    sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, on ? 0 : 1, nullptr);
}

bool Database::has_sound_pages() {
    Rows verdict = query("PRAGMA quick_check(1)");
    return verdict.next() && verdict.bytes(0) == "ok";
}

void Database::interrupt() {
    sqlite3_interrupt(connection_.get());
}

sqlite3_stmt* Database::prepare(const std::string& sql) {
    auto& statement = statements_[sql];
    if (!statement) {
        sqlite3_stmt* prepared = nullptr;
        check(sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &prepared, nullptr), connection_.get());
        statement.reset(prepared);
    }
    return statement.get();
}

Transaction::~Transaction() {
    if (sqlite3_get_autocommit(database_.connection_.get()) == 0) {
        sqlite3_exec(database_.connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    }
}

} // namespace fg::journal
