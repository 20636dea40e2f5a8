#pragma once

#include "config/node.hpp"
#include "model/settings.hpp"
#include "model/snapshot.hpp"

namespace fg {

/// One line of a backup.
struct SavedSetting {
    PointId point = 0;
    /// A number, "off", a string's text, or nothing if the instrument did not have it.
    Value value;
    /// Empty if the line gives none.
    std::string unit;
    /// As it is written.
    std::string text;

    [[nodiscard]] bool is_present() const { return !std::holds_alternative<std::monostate>(value); }
};

using Backup = std::vector<SavedSetting>;

struct BackupFile {
    /// Whose it is, and of when; empty if it does not say.
    std::string device;
    std::string time;
    Backup settings;
};

[[nodiscard]] bool is_backed_up(const Point& point);
/// The settings that the instrument has and does not give, each with its reason. A backup would be wrong in them.
[[nodiscard]] std::vector<std::string> unreadable_settings(const Snapshot& snapshot);
/// A setting as a backup writes it.
[[nodiscard]] std::string setting_text(const Profile& profile, const Point& point, const Reading& reading);
/// One that cannot be read is only a comment in it.
[[nodiscard]] std::string backup_text(const DeviceSettings& device, const Snapshot& snapshot, WallTime now);
/// The same text, as that of a device which has another name now.
[[nodiscard]] std::string renamed_backup(std::string text, const std::string& from, const std::string& to);
/// These throw FileError, also if it is another model's.
[[nodiscard]] Backup read_backup(const Node& root, const DeviceSettings& device);
[[nodiscard]] BackupFile load_backup(const std::string& path, const DeviceSettings& device);

/// The lines that the instrument differs from.
[[nodiscard]] Backup differences(const Backup& backup, const Snapshot& snapshot);

[[nodiscard]] std::string differences_as_json(const Backup& differing, const Snapshot& snapshot);

} // namespace fg
