#include "backup/backup_keeper.hpp"

#include "backup/backup_file.hpp"

namespace fg {
namespace {

/// A set point that is ramped must not wear the card out.
constexpr Duration least_time_between_saves = 10s;
/// With the files, which somebody may have deleted.
constexpr Duration compare_every = 1h;
/// In a longer time without a look, an instrument can be changed unseen.
constexpr Duration longest_look_away = 5s;

/// Empty while a setting has yet to be read.
std::optional<std::size_t> fingerprint_of(const Snapshot& snapshot) {
    std::size_t fingerprint = 0;
    const auto mix_in = [&]<typename Part>(const Part& part) {
        fingerprint = fingerprint * 1'000'003 + std::hash<Part>()(part);
    };
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Reading& reading = snapshot.readings[id];
        if (!is_backed_up(snapshot.profile->points[id])) {
            continue;
        }
        if (!reading.current) {
            return std::nullopt;
        }
        mix_in(reading.quality == Quality::bad);
        mix_in(reading.raw);
        mix_in(reading.decimals);
        mix_in(reading.unit);
        mix_in(reading.text);
    }
    return fingerprint;
}

} // namespace

void BackupKeeper::look(const Plant& plant) {
    if (plant.settings.state_dir != state_dir_) {
        finish();
        kept_.clear();
        state_dir_ = plant.settings.state_dir;
    }
    const Instant now = clock_.now();
    for (auto& [name, kept] : kept_) {
        kept.has_been_away = kept.has_been_away || now - looked_at_ > longest_look_away;
        if (now >= compare_at_) {
            kept.fingerprint.reset();
        }
    }
    looked_at_ = now;
    compare_at_ = now >= compare_at_ ? now + compare_every : compare_at_;
    for (const DeviceSettings* device : plant.settings.devices()) {
        look_at(*device, plant.cache.get(device->id));
    }
    for (auto& [name, kept] : kept_) {
        if (now >= kept.may_save_at) {
            save(kept);
        }
    }
    std::erase_if(kept_, [&](const auto& each) {
        return !each.second.unsaved && plant.settings.find_device(each.first) == nullptr;
    });
}

void BackupKeeper::rename(const std::string& state_dir, const std::string& from, const std::string& to) {
    if (auto entry = kept_.extract(from)) {
        save(entry.mapped());
    }
    try {
        BackupFolder(state_dir).rename(from, to);
    } catch (const std::runtime_error& error) {
        log::warning("{}: some of its backups keep the name {}: {}", to, from, error.what());
    }
}

void BackupKeeper::finish() {
    for (auto& [name, kept] : kept_) {
        save(kept);
    }
}

void BackupKeeper::look_at(const DeviceSettings& device, std::shared_ptr<const Snapshot> snapshot) {
    Kept& kept = kept_[device.name];
    if (snapshot->state != DeviceState::online) {
        // What it last held is saved before another can take its place.
        if (!kept.has_been_away) {
            save(kept);
        }
        kept.has_been_away = true;
        return;
    }
    const auto fingerprint = fingerprint_of(*snapshot);
    if (!fingerprint) {
        return;
    }
    if (fingerprint != kept.fingerprint) {
        if (kept.has_been_away) {
            save(kept);
            kept.instrument = BackupFolder::Instrument::perhaps_another;
            kept.may_save_at = {};
        }
        kept.fingerprint = fingerprint;
        kept.unsaved = {device, std::move(snapshot)};
    }
    kept.has_been_away = false;
}

void BackupKeeper::save(Kept& kept) {
    if (!kept.unsaved) {
        return;
    }
    const auto& [device, snapshot] = *kept.unsaved;
    kept.may_save_at = clock_.now() + least_time_between_saves;
    try {
        const std::string earlier =
            BackupFolder(state_dir_)
                .save(device.name, backup_text(device, *snapshot, snapshot->time), kept.instrument);
        if (!earlier.empty()) {
            log::warning(
                R"({0}: it has other settings than before, which are kept in {1}; "restore {0}" lists all its backups)",
                device.name, earlier);
        }
    } catch (const std::runtime_error& error) {
        faults_.occurred(error.what());
        return;
    }
    faults_.ended("that is over");
    kept.unsaved.reset();
    kept.instrument = BackupFolder::Instrument::the_same;
}

} // namespace fg
