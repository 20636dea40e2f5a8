#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace fg {

/// The backups that the service keeps in `state_dir`: each device's latest, and some earlier ones.
class BackupFolder {
public:
    explicit BackupFolder(const std::string& state_dir);

    /// Whether the settings may be those of another instrument than the latest backup's.
    enum class Instrument : std::uint8_t { the_same, perhaps_another };
    /// Makes the text the device's latest backup, unless that has the same settings. Returns where the one before
    /// is now, if it may be needed to restore the instrument. Throws std::runtime_error.
    [[nodiscard]] std::string save(const std::string& device, const std::string& text, Instrument instrument) const;
    /// Gives one device's backups to another name. Throws std::runtime_error.
    void rename(const std::string& from, const std::string& to) const;

    [[nodiscard]] std::string latest_of(const std::string& device) const { return path_ / (device + ".yaml"); }
    /// The newest first.
    [[nodiscard]] std::vector<std::string> all_of(const std::string& device) const;
    /// Whether that path is in this folder.
    [[nodiscard]] bool holds(const std::filesystem::path& file) const;

private:
    [[nodiscard]] std::string earlier_one(const std::string& device, std::int64_t number) const;
    /// The highest first. They are numbered and not dated, for the clock may be set back.
    [[nodiscard]] std::vector<std::int64_t> numbers_of(const std::string& device) const;
    [[nodiscard]] std::string set_aside(const std::string& device, const std::string& text) const;

    std::filesystem::path path_;
    std::filesystem::path earlier_;
};

} // namespace fg
