#pragma once

#include "journal/fault_reporter.hpp"
#include "journal/file.hpp"
#include "journal/folder_files.hpp"
#include "journal/integrity_check.hpp"

namespace fg::journal {

/// How much of the old journal a new one takes over, from the most to the least.
enum class Kept : std::uint8_t { everything, events_and_undelivered, undelivered, nothing };

/// Keeps the journal's file open, whatever is done to it from outside: notices that it is deleted, replaced or
/// damaged, and makes a new one from all that can still be read. Every failure throws Error, and can be retried.
class JournalFolder {
public:
    JournalFolder(std::string state_dir, FaultReporter& faults, const Clock& clock);

    /// Makes sure that `file` is the one at the journal's path. Returns its contents if it had to be opened.
    /// `own` is null until the caller has adopted some contents.
    [[nodiscard]] std::optional<Contents> prepare(const Contents* own, std::uint64_t max_size);
    /// Null while it is closed.
    [[nodiscard]] JournalFile* file() { return file_.get(); }
    [[nodiscard]] const std::string& state_dir() const { return state_dir_; }

    /// SQLite has refused to go on with the file.
    void note_corruption(std::string cause) { damage_ = Damage{std::move(cause), true}; }
    /// Has every page read soon.
    void suspect_damage();
    /// What has been lost since the last call, in words.
    [[nodiscard]] std::vector<std::string> take_losses() { return std::exchange(losses_, {}); }
    /// Says that the file was not what it should have been.
    void report(FaultReporter::Kind kind, const std::string& text);

    /// Call after each save.
    void leave_mark(const Counters& counters);
    /// Whether the file is as the last run left it. An older copy is not: going on from it would use numbers twice.
    [[nodiscard]] bool fits_mark(const Counters& found);
    void fold_log();
    void close();

private:
    /// Tells a file from another at the same path, and from itself after a change.
    struct Stamp {
        std::pair<dev_t, ino_t> identity;
        std::array<std::int64_t, 3> version;
    };
    struct Damage {
        std::string cause;
        bool stops_saving = false;
    };

    [[nodiscard]] static std::optional<Stamp> stamp_of(const std::string& path);
    void lock();
    [[nodiscard]] Contents open(std::uint64_t max_size);
    void let_go();
    void inspect(const Contents* own, std::uint64_t max_size);
    void follow_the_check();
    void remove_our_log() const;

    // In folder_repair.cpp.
    void begin_anew(const Contents& own, std::uint64_t max_size);
    void repair(const Contents* own, std::uint64_t max_size);

    /// Builds a journal beside the old one, by the first of the choices that works, and returns that.
    [[nodiscard]] Kept build_draft(Reader* source, const std::vector<Kept>& choices, const Contents& contents,
                                   std::uint64_t max_size) const;
    void put_draft_in_place() const;

    const std::string state_dir_;
    const std::string path_;
    FaultReporter& faults_;
    const Clock& clock_;
    Descriptor lock_;
    Descriptor mark_;
    std::unique_ptr<JournalFile> file_;
    /// Of the file, its log and its index, as the gateway last left them.
    std::array<std::optional<Stamp>, 3> stamps_;
    std::unique_ptr<IntegrityCheck> check_;
    Instant checked_at_;
    Instant check_due_;
    std::optional<Damage> damage_;
    Instant may_repair_at_;
    std::vector<std::string> losses_;
};

} // namespace fg::journal
