#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>

struct sqlite3;
struct sqlite3_stmt;

namespace fg::journal {

class Error : public std::runtime_error {
public:
    enum class Kind : std::uint8_t {
        other,
        corrupt, ///< The file is at fault, not the disk.
        full,
        read_only,
    };

    explicit Error(const std::string& cause, Kind kind = Kind::other) : std::runtime_error(cause), kind_(kind) {}
    /// From the C library's number.
    [[nodiscard]] static Error of_system(int number);

    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] bool corrupt() const { return kind_ == Kind::corrupt; }

private:
    Kind kind_;
};

struct Blob {
    std::string_view bytes;
};

/// The rows of a running statement. Every failure throws Error.
class Rows {
public:
    explicit Rows(sqlite3_stmt* statement) : statement_(statement) {}

    void bind(int index, std::int64_t value);
    void bind(int index, std::string_view text);
    void bind(int index, Blob blob);
    [[nodiscard]] bool next();
    [[nodiscard]] std::int64_t integer(int column) const;
    /// Text or a blob.
    [[nodiscard]] std::string bytes(int column) const { return std::string(view(column)); }
    /// The same, until the next row.
    [[nodiscard]] std::string_view view(int column) const;
    /// Whether each column is a whole number, a real, text, a blob or null, as one number. Ask before any is read.
    [[nodiscard]] std::int64_t storage_classes() const;

private:
    struct Reset {
        void operator()(sqlite3_stmt* statement) const;
    };
    std::unique_ptr<sqlite3_stmt, Reset> statement_;
};

/// An SQLite connection for one thread at a time. Every failure throws Error.
class Database {
public:
    enum class Mode : std::uint8_t {
        read,
        write,
        /// For a file with no log, where none can be made. It takes no lock, and closing it drops the process's.
        read_frozen,
    };
    Database(const std::string& path, Mode mode);

    /// One or more statements without parameters.
    void script(const std::string& sql);

    template <typename... Values>
    [[nodiscard]] Rows query(const std::string& sql, const Values&... values) {
        Rows rows(prepare(sql));
        [[maybe_unused]] int index = 0;
        (rows.bind(++index, values), ...);
        return rows;
    }

    template <typename... Values>
    void run(const std::string& sql, const Values&... values) {
        for (Rows rows = query(sql, values...); rows.next();) {
        }
    }

    /// The first column of the first row, or 0.
    template <typename... Values>
    [[nodiscard]] std::int64_t number(const std::string& sql, const Values&... values) {
        Rows rows = query(sql, values...);
        return rows.next() ? rows.integer(0) : 0;
    }

    /// The first bytes of the file, or zeros past its end. Never read them any other way: closing any descriptor of
    /// the file drops all of the process's locks on it, and the next program to use it would delete its log.
    [[nodiscard]] std::string header(int size);

    /// Copies every page as it is at one moment, whatever is written meanwhile. `meanwhile` may throw to end it.
    void copy_to(Database& target, const std::function<void()>& meanwhile);

    /// Reads every page.
    [[nodiscard]] bool has_sound_pages();

    /// Whether closing may fold the write-ahead log into the file.
    void tidy_on_close(bool on);
    /// How long the log was after the last commit. Nothing folds it in by itself.
    [[nodiscard]] int pages_in_log() const { return *pages_in_log_; }
    /// Makes the running statement fail. May be called from any thread.
    void interrupt();

private:
    friend class Transaction;
    struct Close {
        void operator()(sqlite3* connection) const;
        void operator()(sqlite3_stmt* statement) const;
    };

    [[nodiscard]] sqlite3_stmt* prepare(const std::string& sql);

    std::unique_ptr<int> pages_in_log_ = std::make_unique<int>(0);
    std::unique_ptr<sqlite3, Close> connection_;
    std::map<std::string, std::unique_ptr<sqlite3_stmt, Close>> statements_;
};

/// Rolls back unless it is committed.
class Transaction {
public:
    /// One that only reads sees the file as it is now, whatever is written meanwhile.
    enum class Kind : std::uint8_t { read, write };

    explicit Transaction(Database& database, Kind kind = Kind::write) : database_(database) {
        database_.run(kind == Kind::write ? "BEGIN IMMEDIATE" : "BEGIN");
    }
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    void commit() { database_.run("COMMIT"); }

private:
    Database& database_;
};

} // namespace fg::journal
