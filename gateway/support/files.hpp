#pragma once

#include <filesystem>
#include <string>

namespace fg {

/// A file that is written beside its path, so that an earlier one of that name stays whole until the new one is.
class Draft {
public:
    explicit Draft(std::string path);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    /// Removes it, unless it has been put in place.
    ~Draft();

    [[nodiscard]] const std::string& path() const { return draft_; }
    /// Syncs and renames it. These throw std::runtime_error.
    void put_in_place() const { put_at(path_); }
    void put_at(const std::string& path) const;

private:
    std::string path_;
    std::string draft_;
};

/// Through a draft, unless the path is a link, a pipe or a device. Throws std::runtime_error.
void save_file(const std::string& path, const std::string& text);

/// A new folder for this user alone, which is removed with all that is in it.
class ScratchFolder {
public:
    /// Its name is this one with a random ending. Throws std::system_error.
    explicit ScratchFolder(const std::string& stem);
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;
    ~ScratchFolder();

    [[nodiscard]] std::string operator/(const std::string& name) const { return path_ / name; }

private:
    std::filesystem::path path_;
};

} // namespace fg
