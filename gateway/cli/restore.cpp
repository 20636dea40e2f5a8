#include "backup/backup_folder.hpp"
#include "backup/restore_plan.hpp"
#include "cli/gateway_client.hpp"
#include "cli/table.hpp"
#include "config/settings_reader.hpp"
#include "model/json.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::cli {
namespace {

/// An instrument that is left with an error restarts by itself within 30 s.
constexpr Duration longest_restart = 45s;

Backup backup_for(const std::string& path, const DeviceSettings& device) {
    BackupFile file = load_backup(path, device);
    if (!file.device.empty() && file.device != device.name) {
        fmt::print(stderr, "Warning: this is the backup of another device, {}, and not of {}.\n",
                   printable(shortened(file.device, 64)), device.name);
    }
    return std::move(file.settings);
}

/// With how far each is from what the instrument holds, if that answers.
Exit list_kept_backups(const Options& options, const Settings& settings) {
    const DeviceSettings& device = device_named(settings, options.device);
    const std::vector<std::string> files = BackupFolder(settings.state_dir).all_of(device.name);
    if (options.yes || files.empty()) {
        throw WrongCall(fmt::format("restore needs the name of a backup{}",
                                    files.empty() ? "; the service has kept none of " + device.name
                                                  : "; without --yes it lists those that the service has kept"));
    }
    const auto snapshot = GatewayClient(settings, GatewayClient::Purpose::read, &device)
                              .read(device, GatewayClient::Freshness::read_again);
    std::vector<Row> rows{{"SAVED", "SETTINGS THAT DIFFER", "BACKUP"}};
    Json list = Json::array();
    for (const std::string& file : files) {
        try {
            const BackupFile kept = load_backup(file, device);
            const Json differing = snapshot->state == DeviceState::online
                                       ? Json(differences(kept.settings, *snapshot).size())
                                       : Json();
            rows.push_back(
                {kept.time,
                 differing.is_null() ? fmt::format("unknown ({})", to_string(snapshot->state)) : dump(differing),
                 file});
            list.push_back({{"file", file}, {"time", kept.time}, {"differences", differing}});
        } catch (const FileError& error) {
            fmt::print(stderr, "{}\n", printable(error.what()));
        }
    }
    if (options.json) {
        fmt::print("{}\n", dump(list));
    } else {
        print_table(rows);
        fmt::print("Nothing was written. Add the backup that you want.\n");
    }
    return Exit::done;
}

/// It follows the instrument, so it has the factory values of a replacement within seconds.
void warn_of_the_latest_backup(const Options& options, const Settings& settings) {
    const std::vector<std::string> files = BackupFolder(settings.state_dir).all_of(options.device);
    if (std::error_code absent; files.size() > 1 && std::filesystem::equivalent(options.file, files[0], absent)) {
        fmt::print(stderr,
                   "This backup follows the instrument. If that was replaced or reset, its former settings are in "
                   "an earlier one, such as {}. \"restore {}\" lists them.\n",
                   files[1], options.device);
    }
}

class Restorer {
public:
    Restorer(const Options& options, const Settings& settings)
        : options_(options), device_(device_named(settings, options.device)),
          plan_(device_, backup_for(options.file, device_)),
          gateway_(settings, options.yes ? GatewayClient::Purpose::write : GatewayClient::Purpose::read, &device_) {
    }

    Exit run() {
        const auto found = gateway_.read(device_);
        const bool was_in_error = found->state == DeviceState::error;
        if (was_in_error && !repair(*found)) {
            return Exit::done;
        }
        snapshot_ = gateway_.read_online(device_);
        const Backup plan = plan_.to_write(*snapshot_, RestoreStage::configuration, RestoreStage::security);
        show_plan(plan);
        if (plan.empty()) {
            return finish(plan, was_in_error ? "Repaired and verified." : "Nothing to restore.");
        }
        if (!options_.yes) {
            return finish(plan, "Nothing was written. Add --yes to write this.");
        }
        require_permission(plan);
        write_in_mode(RestoreStage::configuration);
        write_one_by_one();
        // Last, because it may lock the rest. It may also unlock it.
        if (write_in_mode(RestoreStage::security)) {
            write_one_by_one();
        }
        fmt::print(stderr, "Verifying...\n");
        snapshot_ = gateway_.read_online(device_);
        const Backup left = plan_.not_restored(*snapshot_);
        if (!options_.json && !left.empty()) {
            print_differences(left, *snapshot_);
        }
        std::ignore =
            finish(left, left.empty() ? "Restored and verified." : "These settings could not be restored.");
        return gateway_.close() && left.empty() ? Exit::done : Exit::failed;
    }

private:
    [[nodiscard]] const Point& point_of(const SavedSetting& saved) const {
        return device_.profile->points[saved.point];
    }

    void show_plan(const Backup& plan) const {
        if (!options_.json && !plan.empty()) {
            print_differences(plan, *snapshot_);
        }
        for (const auto& [id, refusal] : plan_.refusals(*snapshot_)) {
            fmt::print(options_.json ? stderr : stdout, "{} will be refused: {}.\n",
                       device_.profile->points[id].name, refusal);
        }
        if (!options_.yes && !plan_.is_allowed(plan)) {
            fmt::print(stderr, "To write this, {} needs \"maintenance: true\" under \"writes\".\n", device_.name);
        }
        for (const SavedSetting& saved :
             plan_.to_write(*snapshot_, RestoreStage::left_alone, RestoreStage::left_alone)) {
            fmt::print(stderr, "{} differs, and is left alone because it is {}.\n", point_of(saved).name,
                       point_of(saved).group == "link" ? "a link setting" : "disruptive");
        }
        if (plan_.is_disruptive(plan)) {
            fmt::print(stderr,
                       "Control of the furnace will stop while the configuration or security menus are written, "
                       "and until the instrument has restarted.\n");
        }
    }

    [[nodiscard]] Exit finish(const Backup& differing, std::string_view verdict) const {
        fmt::print("{}\n", options_.json ? differences_as_json(differing, *snapshot_) : std::string(verdict));
        return Exit::done;
    }

    void require_permission(const Backup& plan) const {
        if (!plan_.is_allowed(plan)) {
            throw WrongCall(
                fmt::format(R"(Nothing was written: {} needs "maintenance: true" under "writes".)", device_.name));
        }
        if (plan_.is_disruptive(plan) && !options_.disruptive) {
            throw WrongCall("Nothing was written: stopping control needs --disruptive.");
        }
    }

    /// False if there was nothing to write.
    bool write_in_mode(RestoreStage mode) {
        const NamedValues batch = plan_.batch_for(mode, *snapshot_);
        if (batch.empty()) {
            return false;
        }
        write_disruptively(batch, mode == RestoreStage::security ? "the security menu" : "the configuration menus");
        snapshot_ = gateway_.read_online(device_);
        return true;
    }

    void write_disruptively(NamedValues values, std::string_view what) {
        fmt::print(stderr, "Writing {}, and waiting for the instrument...\n", what);
        const Outcome outcome = gateway_.write(device_, std::move(values), true);
        if (outcome.result != Result::ok) {
            throw std::runtime_error(
                fmt::format("The restore ends here: {}: {}", to_string(outcome.result), outcome.reason));
        }
    }

    void write_one_by_one() {
        for (int round = 1; round <= most_rounds_of_a_restore; ++round) {
            bool has_written = false;
            for (const SavedSetting& saved : plan_.ordinary_settings()) {
                if (!differences({saved}, *snapshot_).empty()) {
                    has_written = write_one(saved) || has_written;
                }
            }
            if (!has_written) {
                return;
            }
        }
    }

    bool write_one(const SavedSetting& saved) {
        const std::string& name = point_of(saved).name;
        if (const std::string_view unit = snapshot_->readings[saved.point].unit;
            !saved.unit.empty() && saved.unit != unit) {
            fmt::print(stderr, "  {} = {}: not written, because the instrument is set to \"{}\"\n", name,
                       saved.text, unit);
            return false;
        }
        const Outcome outcome = gateway_.write(device_, {{name, saved.value}}, false);
        fmt::print(stderr, "  {} = {}: {}\n", name, saved.text,
                   outcome.result == Result::ok ? "ok" : outcome.reason);
        snapshot_ = gateway_.read(device_);
        if (snapshot_->state != DeviceState::online) {
            throw std::runtime_error(
                fmt::format("The restore ends here: {}: {}", to_string(snapshot_->state), snapshot_->reason));
        }
        return outcome.result == Result::ok;
    }

    /// False if it has only said what it would do.
    bool repair(const Snapshot& found) {
        const auto remedy = plan_.remedy_for(found.last_exception);
        if (remedy.empty()) {
            throw std::runtime_error(
                fmt::format("{} cannot be mended over the line: {}", device_.name, found.reason));
        }
        const std::string what = remedy.size() == 1 ? remedy.front().first : "the configuration menus";
        fmt::print(stderr, "{} is in error: {}. The repair writes {}, and the restore follows.\n", device_.name,
                   found.reason, what);
        if (!options_.yes) {
            fmt::print("{}\n", options_.json ? "[]" : "Nothing was written. Add --yes --disruptive to repair it.");
            return false;
        }
        if (!options_.disruptive) {
            throw WrongCall("Nothing was written: the repair needs --disruptive.");
        }
        write_disruptively(remedy, what);
        const Instant deadline = system_clock().now() + longest_restart;
        while (system_clock().now() < deadline && gateway_.read(device_)->state != DeviceState::online) {
            gateway_.pause(100ms);
        }
        return true;
    }

    const Options& options_;
    const DeviceSettings& device_;
    const RestorePlan plan_;
    GatewayClient gateway_;
    std::shared_ptr<const Snapshot> snapshot_;
};

} // namespace

Exit restore(const Options& options) {
    if (options.journal_copy) {
        return restore_journal(options);
    }
    if (options.device.empty()) {
        throw WrongCall("restore needs the name of a device, or --journal");
    }
    const Settings settings = load_settings(options.config);
    if (options.file.empty()) {
        return list_kept_backups(options, settings);
    }
    warn_of_the_latest_backup(options, settings);
    return Restorer(options, settings).run();
}

} // namespace fg::cli
