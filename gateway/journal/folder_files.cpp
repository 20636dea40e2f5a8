#include "journal/folder_files.hpp"

#include "journal/sqlite.hpp"
#include "support/log.hpp"

#include <fcntl.h>
#include <filesystem>
#include <sys/file.h>
#include <sys/stat.h>

namespace fg::journal {

Descriptor lock_state_dir(const std::string& state_dir) {
    std::error_code error;
    std::filesystem::create_directories(state_dir, error);
    Descriptor folder(::open(state_dir.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder) {
        throw Error::of_system(error ? error.value() : errno);
    }
    if (::flock(folder.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error("another gateway is using this state_dir");
    }
    return folder;
}

void create_as_owner_of(const Descriptor& folder, const std::string& path) {
    // SQLite does the same for its log. Only a new file is opened here, which has no lock to lose.
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644));
    if (!file && errno != EEXIST) {
        throw Error::of_system(errno);
    }
    struct stat owner{};
    if (file && ::geteuid() == 0 && ::fstat(folder.get(), &owner) == 0 &&
        ::fchown(file.get(), owner.st_uid, owner.st_gid) != 0) {
        log::warning("the journal's file {} cannot be given to the owner of its folder", path);
    }
}

void remove_with_log(const std::string& path) {
    for (const char* suffix : file_suffixes) {
        ::unlink((path + suffix).c_str());
    }
}

void rename_with_log(const std::string& from, const std::string& to) {
    for (const char* suffix : {"-wal", "-shm", ""}) {
        if (::rename((from + suffix).c_str(), (to + suffix).c_str()) != 0 && errno != ENOENT) {
            throw Error::of_system(errno);
        }
    }
}

std::string name_to_set_aside(const std::string& path, std::string_view cause, WallTime now) {
    std::string stamp = iso_time(now);
    std::erase(stamp, ':');
    return fmt::format("{}.{}-{}", path, cause, stamp);
}

} // namespace fg::journal
