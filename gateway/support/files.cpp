#include "support/files.hpp"

#include "support/descriptor.hpp"
#include "support/text.hpp"

#include <fcntl.h>
#include <fmt/core.h>

namespace fg {
namespace {

[[noreturn]] void fail_to_write(const std::string& path) {
    throw std::runtime_error(fmt::format("{} cannot be written: {}", path, error_text(errno)));
}

bool is_synced(const std::string& path) {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    return file && ::fsync(file.get()) == 0;
}

bool is_written(const std::string& path, const std::string& text) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    // A write that is cut short sets none.
    errno = file ? ENOSPC : errno;
    return file && ::write(file.get(), text.data(), text.size()) == std::ssize(text);
}

} // namespace

Draft::Draft(std::string path) : path_(std::move(path)), draft_(fmt::format("{}.{}.part", path_, ::getpid())) {
    // In a container, a run that was killed had the same process id.
    ::unlink(draft_.c_str());
}

Draft::~Draft() {
    ::unlink(draft_.c_str());
}

void Draft::put_at(const std::string& path) const {
    if (!is_synced(draft_) || ::rename(draft_.c_str(), path.c_str()) != 0) {
        fail_to_write(path);
    }
    // For the new name. Some file systems cannot sync a folder.
    std::ignore = is_synced(std::filesystem::absolute(path).parent_path());
}

void save_file(const std::string& path, const std::string& text) {
    std::error_code absent;
    const auto status = std::filesystem::symlink_status(path, absent);
    if (exists(status) && !is_regular_file(status)) {
        if (!is_written(path, text)) {
            fail_to_write(path);
        }
        return;
    }
    const Draft draft(path);
    if (!is_written(draft.path(), text)) {
        fail_to_write(path);
    }
    draft.put_in_place();
}

ScratchFolder::ScratchFolder(const std::string& stem) {
    std::string name = stem + "-XXXXXX";
    if (!::mkdtemp(name.data())) {
        throw std::system_error(errno, std::generic_category(), "no folder can be made at " + stem);
    }
    path_ = name;
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

} // namespace fg
