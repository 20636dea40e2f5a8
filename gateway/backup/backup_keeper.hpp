#pragma once

#include "backup/backup_folder.hpp"
#include "status/plant.hpp"
#include "support/fault_log.hpp"

namespace fg {

/// Saves each instrument's settings as they change. It reads only the cache, and waits for the disk.
class BackupKeeper {
public:
    explicit BackupKeeper(const Clock& clock) : clock_(clock), looked_at_(clock.now()) {}

    /// Call it about each second.
    void look(const Plant& plant);
    /// Call it before the first look at a plant that has the new name.
    void rename(const std::string& state_dir, const std::string& from, const std::string& to);
    /// Saves what still waits for its time.
    void finish();

private:
    struct Unsaved {
        DeviceSettings device;
        std::shared_ptr<const Snapshot> snapshot;
    };
    struct Kept {
        /// Of the settings as they were last seen.
        std::optional<std::size_t> fingerprint;
        /// It is kept until it is saved, for the instrument may die meanwhile.
        std::optional<Unsaved> unsaved;
        BackupFolder::Instrument instrument = BackupFolder::Instrument::perhaps_another;
        /// Since its settings were last seen.
        bool has_been_away = true;
        Instant may_save_at;
    };

    void look_at(const DeviceSettings& device, std::shared_ptr<const Snapshot> snapshot);
    void save(Kept& kept);

    const Clock& clock_;
    Instant looked_at_;
    Instant compare_at_;
    std::string state_dir_;
    std::map<std::string, Kept> kept_;
    FaultLog faults_{"the instruments' settings are not being backed up"};
};

} // namespace fg
