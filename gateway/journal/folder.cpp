#include "journal/folder.hpp"

#include "journal/schema.hpp"
#include "support/log.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <fstream>
#include <sys/stat.h>
#include <sys/statvfs.h>

namespace fg::journal {
namespace {

/// A card loses pages without a sign.
constexpr Duration check_every = 24h;
/// However often readers complain.
constexpr Duration least_time_between_checks = 10min;
/// Enough for a small file, whose verdict then need not wait for the next round.
constexpr Duration wait_for_a_check = 100ms;
constexpr Duration time_to_write_the_mark = 100ms;

} // namespace

JournalFolder::JournalFolder(std::string state_dir, FaultReporter& faults, const Clock& clock)
    : state_dir_(std::move(state_dir)), path_(file_in(state_dir_)), faults_(faults), clock_(clock) {}

std::optional<Contents> JournalFolder::prepare(const Contents* own, std::uint64_t max_size) {
    if (struct statvfs disk{}; ::statvfs(state_dir_.c_str(), &disk) == 0 && (disk.f_flag & ST_RDONLY) != 0) {
        throw Error::of_system(EROFS);
    }
    if (file_) {
        inspect(own, max_size);
    }
    if (damage_) {
        repair(own, max_size);
    }
    if (!file_) {
        return open(max_size);
    }
    file_->set_max_size(max_size);
    return std::nullopt;
}

std::optional<JournalFolder::Stamp> JournalFolder::stamp_of(const std::string& path) {
    struct stat found{};
    if (::stat(path.c_str(), &found) == 0) {
        return Stamp{{found.st_dev, found.st_ino}, {found.st_mtim.tv_sec, found.st_mtim.tv_nsec, found.st_size}};
    }
    if (errno != ENOENT && errno != ENOTDIR) {
        throw Error::of_system(errno);
    }
    return std::nullopt;
}

void JournalFolder::lock() {
    // It may be another folder by now, under the same name.
    lock_ = {};
    lock_ = lock_state_dir(state_dir_);
}

Contents JournalFolder::open(std::uint64_t max_size) {
    lock();
    create_as_owner_of(lock_, path_);
    auto file = std::make_unique<JournalFile>(path_, max_size);
    Contents contents = file->load();
    for (std::size_t i = 0; i < file_suffixes.size(); ++i) {
        stamps_.at(i) = stamp_of(path_ + file_suffixes.at(i));
    }
    file_ = std::move(file);
    return contents;
}

void JournalFolder::let_go() {
    check_.reset();
    file_.reset();
    mark_ = {};
}

void JournalFolder::inspect(const Contents* own, std::uint64_t max_size) {
    const auto is_still_there = [&](std::size_t i) {
        const auto now = stamp_of(path_ + file_suffixes.at(i));
        return !stamps_.at(i) || (now && now->identity == stamps_.at(i)->identity);
    };
    const auto now = stamp_of(path_);
    if (!is_still_there(0)) {
        // If it has only been moved, it is whole there. Its log would ruin any other file of its name.
        check_.reset();
        file_->fold_log();
        remove_our_log();
        if (!now && own) {
            begin_anew(*own, max_size);
        }
    } else if (!is_still_there(1) || !is_still_there(2)) {
        check_.reset();
        file_->fold_log();
    } else if (now && stamps_[0] && now->version == stamps_[0]->version && !file_->is_changed_from_outside()) {
        follow_the_check();
        return;
    }
    // Opening it again drops what SQLite remembers of it, and shows whether it is still the same journal.
    let_go();
    damage_.reset();
    check_due_ = clock_.now();
}

void JournalFolder::remove_our_log() const {
    for (std::size_t i = 1; i < file_suffixes.size(); ++i) {
        const std::string path = path_ + file_suffixes.at(i);
        if (const auto now = stamp_of(path); now && stamps_.at(i) && now->identity == stamps_.at(i)->identity) {
            ::unlink(path.c_str());
        }
    }
}

void JournalFolder::follow_the_check() {
    const bool begins = !check_ && clock_.now() >= check_due_;
    if (begins) {
        checked_at_ = clock_.now();
        check_due_ = checked_at_ + check_every;
        try {
            check_ = std::make_unique<IntegrityCheck>(path_);
        } catch (const std::system_error& error) {
            log::warning("the check of the journal is put off, for want of a thread: {}", error.what());
            check_due_ = checked_at_ + least_time_between_checks;
        }
    }
    const auto verdict = check_ ? check_->verdict(begins ? wait_for_a_check : 0s) : std::nullopt;
    if (!verdict) {
        return;
    }
    check_.reset();
    if (verdict->empty()) {
        faults_.clear(FaultReporter::Kind::damaged);
    } else if (!damage_) {
        damage_ = Damage{*verdict};
    }
}

void JournalFolder::suspect_damage() {
    check_due_ = std::min(check_due_, checked_at_ + least_time_between_checks);
}

void JournalFolder::report(FaultReporter::Kind kind, const std::string& text) {
    faults_.announce(kind, text);
    losses_.push_back(text);
}

void JournalFolder::leave_mark(const Counters& counters) {
    const std::string path = path_ + "-mark";
    try {
        if (!mark_) {
            create_as_owner_of(lock_, path);
            mark_ = Descriptor(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
        }
    } catch (const Error&) {
        return;
    }
    // It is not synced: a mark that lags or is missing costs a new epoch at most.
    const std::string text = fmt::format(
        "{:20} {:20} {:20} {:20} {:20}\n", stamps_[0] ? stamps_[0]->identity.second : 0, counters.last_id.events,
        counters.last_id.telemetry, counters.epoch, milliseconds_of(system_clock().wall()));
    if (::pwrite(mark_.get(), text.data(), text.size(), 0) < 0) {
        mark_ = {};
    }
}

bool JournalFolder::fits_mark(const Counters& found) {
    ino_t inode = 0;
    Counts last_id;
    Epoch epoch = no_epoch;
    std::int64_t written_at = 0;
    const std::string path = path_ + "-mark";
    struct stat mark{};
    if (!(std::ifstream(path) >> inode >> last_id.events >> last_id.telemetry >> epoch >> written_at) ||
        ::stat(path.c_str(), &mark) != 0) {
        return false;
    }
    if (found.last_id.reaches(last_id)) {
        // A mark that was put back with the journal, from a backup of the folder, is younger than it says.
        const Duration changed_at = mark.st_ctim.tv_sec * 1s + mark.st_ctim.tv_nsec * 1ns;
        const bool is_a_copy = changed_at > written_at * 1ms + time_to_write_the_mark;
        return !is_a_copy && stamps_[0] && inode == stamps_[0]->identity.second && epoch == found.epoch;
    }
    if (Counts{}.reaches(found.last_id)) {
        report(FaultReporter::Kind::deleted,
               "the journal was deleted while the gateway was stopped, and a new one is begun");
    } else {
        report(FaultReporter::Kind::replaced,
               "the journal was replaced while the gateway was stopped, by one that lacks the latest records");
    }
    return false;
}

void JournalFolder::fold_log() {
    file_->fold_log();
    try {
        if (const auto now = stamp_of(path_); now && stamps_[0] && now->identity == stamps_[0]->identity) {
            stamps_[0] = now;
        }
    } catch (const Error&) {
        // The next inspection meets the same cause.
        return;
    }
}

void JournalFolder::close() {
    check_.reset();
    if (file_) {
        file_->tidy_on_close();
    }
    let_go();
}

} // namespace fg::journal
