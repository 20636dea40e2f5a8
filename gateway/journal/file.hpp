#pragma once

#include "journal/counters.hpp"
#include "journal/reader.hpp"

#include <deque>

namespace fg::journal {

inline constexpr std::int64_t page_size = 4096;

/// Of a journal in any format. Throws Error.
[[nodiscard]] Contents load_contents(Database& database, Reader::OnDamage on_damage);

/// The journal's file, for writing. Every failure throws Error.
class JournalFile {
public:
    JournalFile(const std::string& path, std::uint64_t max_size);
    JournalFile(const JournalFile&) = delete;
    JournalFile& operator=(const JournalFile&) = delete;

    [[nodiscard]] Contents load() { return load_contents(database_, Reader::OnDamage::fail); }
    void set_max_size(std::uint64_t bytes);
    /// In one transaction, synced to the disk. A record replaces any with its id.
    void save(const std::deque<Record>& records, const Contents& contents);

    /// Drops some of the oldest records if the file is over its size. Returns those of them that
    /// were undelivered, or nothing if there was room.
    [[nodiscard]] std::optional<std::vector<Loss>> make_room(const Counters& counters);
    /// The disk has so little left that the file may grow no more.
    [[nodiscard]] bool is_short_of_disk() const;

    [[nodiscard]] bool has_a_long_log() const;
    /// A reader has kept the log from being folded in until it takes too much of `max_size` or of the disk.
    [[nodiscard]] bool has_an_overlong_log() const;
    /// Whether another program has written to it since it was opened.
    [[nodiscard]] bool is_changed_from_outside() {
        return database_.number("PRAGMA data_version") != data_version_;
    }
    /// Folds the write-ahead log into the file, as far as readers and the disk let it. Only this changes the file.
    void fold_log();
    /// A clean end, which leaves no log.
    void tidy_on_close() { database_.tidy_on_close(true); }

    [[nodiscard]] std::int64_t first_sample_id() { return database_.number("SELECT min(id) FROM samples"); }
    [[nodiscard]] Reader& reader() { return reader_; }

private:
    /// What is known to be in the file. A transaction that fails voids it.
    struct Known {
        std::map<std::string, std::int64_t> layouts;
        std::map<std::string, std::shared_ptr<const Seen>> seen;
        std::map<std::string, std::string> texts;
        /// By device, the time of its last sample.
        std::map<std::string, WallTime> sampled_at;
    };

    void save_counters(const Counters& counters);
    void save_cursor(const Consumer& consumer, const Cursor& cursor);
    void save_notes(const Notes& notes);
    void save_record(const Record& record);
    /// Stores the summary that ends because this sample belongs to another.
    void sum_up_before(const Record& sample);
    [[nodiscard]] std::int64_t device_id(const std::string& name);
    [[nodiscard]] std::int64_t layout_id(const Layout& layout);

    // In pruning.cpp.
    /// What the file may still take of the disk; empty if that cannot be told.
    [[nodiscard]] std::optional<std::int64_t> spare_disk() const;
    [[nodiscard]] std::int64_t pages_allowed();
    [[nodiscard]] bool drop_oldest(Stream stream, const std::string& which, std::int64_t rows,
                                   const Counters& counters, std::vector<Loss>& losses);

    std::string path_;
    std::int64_t max_size_ = 0;
    std::int64_t log_size_ = 0;
    Database database_;
    Reader reader_{database_};
    /// Going round damage can take long, and a save must not.
    Reader strict_reader_{database_, Reader::OnDamage::fail};
    Known known_;
    std::int64_t data_version_ = database_.number("PRAGMA data_version");
    /// The log's length, if the last fold could not take all of it.
    std::int64_t held_log_ = 0;
};

} // namespace fg::journal
