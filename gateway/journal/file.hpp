#pragma once

#include "journal/counters.hpp"
#include "journal/loads.hpp"
#include "journal/sealer.hpp"

#include <deque>

namespace fg::journal {

inline constexpr std::int64_t page_size = 4096;

/// Of a journal in any format. Throws Error.
[[nodiscard]] Contents load_contents(Database& database, Reader::OnDamage on_damage);

/// What a change needs that ends with a seal.
struct Sealing {
    /// They number the seal's event.
    Counters& counters;
    /// The ids up to which the file has everything. They move on past that event.
    Counts& saved;
    WallTime time;
};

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

    // These three may drop records, and return those of them that were undelivered.
    /// Seals up to `records_in_a_seal` of each stream.
    [[nodiscard]] std::vector<Loss> seal(const Sealing& sealing);
    /// Replaces saved events, and seals them anew if they were sealed.
    [[nodiscard]] std::vector<Loss> amend(const std::deque<Record>& events, const Sealing& sealing);
    /// Drops some of the oldest records if the file is over its size. Nothing if there was room.
    [[nodiscard]] std::optional<std::vector<Loss>> make_room(const Sealing& sealing);

    [[nodiscard]] Counts unsealed(Counts saved);
    [[nodiscard]] std::int64_t records_in_a_seal();
    /// For a copy of that journal's records. False, with none taken, if they cannot all be read.
    [[nodiscard]] bool take_seals_of(Database& source, Counters& counters);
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
    /// Those that are to go first; none if all must stay, or must be sealed before.
    [[nodiscard]] std::vector<Part> least_important_parts(Counts saved);
    enum class Loads : std::uint8_t { spared, not_spared };
    [[nodiscard]] std::vector<Part> oldest_samples(std::int64_t last_id, std::int64_t rows, Loads loads);
    [[nodiscard]] std::vector<Part> oldest_events(const std::string& which, std::int64_t rows);
    [[nodiscard]] std::int64_t records_that_always_stay();
    void drop_parts(const std::vector<Part>& parts, Sealer& sealer, const Counters& counters,
                    std::vector<Loss>& losses);

    // In file_seals.cpp.
    /// In one transaction: the change, and a seal if that returns true, as this then does.
    [[nodiscard]] bool with_a_seal(const Sealing& sealing, std::vector<Loss>& losses,
                                   const std::function<bool(Sealer&)>& change);
    void retire_old_seals(Sealer& sealer, const Counters& counters, std::vector<Loss>& losses);
    /// How many fit into one such share of what the file may take.
    [[nodiscard]] std::int64_t samples_in_share(std::int64_t share);

    std::string path_;
    std::int64_t max_size_ = 0;
    std::int64_t log_size_ = 0;
    Database database_;
    Reader reader_{database_};
    /// Going round damage can take long, and a save must not.
    Reader strict_reader_{database_, Reader::OnDamage::fail};
    Known known_;
    /// Empty until it is needed, and after each new event of a load.
    std::optional<LoadTimes> load_times_;
    /// All samples before this id are loads'.
    std::int64_t first_id_outside_loads_ = 0;
    std::int64_t data_version_ = database_.number("PRAGMA data_version");
    /// The log's length, if the last fold could not take all of it.
    std::int64_t held_log_ = 0;
};

} // namespace fg::journal
