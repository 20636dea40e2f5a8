#include "cli/backup_file.hpp"
#include "cli/gateway_client.hpp"
#include "config/settings_reader.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::cli {
namespace {

/// In the order in which they are written.
enum class Stage : std::uint8_t { configuration, scales, kinds, limits, values, security, left_alone };

Stage stage_of(const Profile& profile, PointId id) {
    const Point& point = profile.points[id];
    if (point.disruptive) {
        const Stage of_its_mode = point.group == "security" ? Stage::security : Stage::configuration;
        return point.group == "link" ? Stage::left_alone : of_its_mode;
    }
    if (point.sets_scale || !point.also_changes.empty()) {
        return Stage::scales;
    }
    const auto is_bounded_by_it = [&](const Point& other) {
        return other.bounds && (other.bounds->low == id || other.bounds->high == id);
    };
    if (std::ranges::any_of(profile.points, is_bounded_by_it)) {
        return Stage::limits;
    }
    return point.choices.empty() ? Stage::values : Stage::kinds;
}

class Restorer {
public:
    Restorer(const Options& options, const Settings& settings)
        : options_(options), device_(device_named(settings, options.device)),
          backup_(load_backup(options.file, device_)),
          gateway_(settings, options.yes ? GatewayClient::Purpose::write : GatewayClient::Purpose::read, &device_) {
        std::ranges::stable_sort(backup_, {}, [&](const SavedSetting& saved) { return stage(saved); });
    }

    Exit run() {
        if (const auto found = gateway_.read(device_); found->state == DeviceState::error && !repair(*found)) {
            return Exit::done;
        }
        snapshot_ = gateway_.read_online(device_);
        const Backup plan = still_to_write(Stage::configuration, Stage::security);
        show_plan(plan);
        if (!options_.yes || plan.empty()) {
            return finish(plan,
                          plan.empty() ? "Nothing to restore." : "Nothing was written. Add --yes to write this.");
        }
        require_permission(plan);
        write_in_mode(Stage::configuration);
        write_one_by_one();
        // Last, because it may lock the rest. It may also unlock it.
        if (write_in_mode(Stage::security)) {
            write_one_by_one();
        }
        fmt::print(stderr, "Verifying...\n");
        snapshot_ = gateway_.read_online(device_);
        Backup left = differences(backup_, *snapshot_);
        std::erase_if(left, [&](const SavedSetting& saved) { return stage(saved) == Stage::left_alone; });
        if (!options_.json && !left.empty()) {
            print_differences(left, *snapshot_);
        }
        std::ignore =
            finish(left, left.empty() ? "Restored and verified." : "These settings could not be restored.");
        return gateway_.close() && left.empty() ? Exit::done : Exit::failed;
    }

private:
    [[nodiscard]] Stage stage(const SavedSetting& saved) const { return stage_of(*device_.profile, saved.point); }
    [[nodiscard]] const Point& point_of(const SavedSetting& saved) const {
        return device_.profile->points[saved.point];
    }

    [[nodiscard]] Backup still_to_write(Stage first, Stage last) const {
        Backup wanted = differences(backup_, *snapshot_);
        std::erase_if(wanted, [&](const SavedSetting& saved) {
            return !saved.is_present() || stage(saved) < first || stage(saved) > last;
        });
        return wanted;
    }

    void show_plan(const Backup& plan) const {
        if (!options_.json && !plan.empty()) {
            print_differences(plan, *snapshot_);
        }
        for (const SavedSetting& saved : still_to_write(Stage::left_alone, Stage::left_alone)) {
            fmt::print(stderr, "{} differs, and is left alone because it is a link setting.\n",
                       point_of(saved).name);
        }
        if (is_disruptive(plan)) {
            fmt::print(stderr,
                       "Control of the furnace will stop while the configuration or security menus are written, "
                       "and until the instrument has restarted.\n");
        }
    }

    [[nodiscard]] Exit finish(const Backup& differing, std::string_view verdict) const {
        fmt::print("{}\n", options_.json ? differences_as_json(differing, *snapshot_) : std::string(verdict));
        return Exit::done;
    }

    [[nodiscard]] bool is_disruptive(const Backup& plan) const {
        return std::ranges::any_of(plan, [&](const SavedSetting& saved) { return point_of(saved).disruptive; });
    }

    void require_permission(const Backup& plan) const {
        const auto is_allowed = [&](const SavedSetting& saved) {
            return device_.writes && device_.writes->allow.contains(saved.point) &&
                   device_.writes->allow.at(saved.point).admits(Via::cli);
        };
        if (!device_.in_maintenance(Via::cli) && !std::ranges::all_of(plan, is_allowed)) {
            throw WrongCall(
                fmt::format(R"(Nothing was written: {} needs "maintenance: true" under "writes".)", device_.name));
        }
        if (is_disruptive(plan) && !options_.disruptive) {
            throw WrongCall("Nothing was written: stopping control needs --disruptive.");
        }
    }

    /// Each visit to a mode stops control once, so all its settings go together. False if there were none.
    bool write_in_mode(Stage mode) {
        Backup batch = still_to_write(mode, mode);
        if (batch.empty()) {
            return false;
        }
        // A value that is right now may be wrong in the new scale. The instrument is written only where it differs.
        for (const SavedSetting& saved : backup_) {
            if (stage(saved) == mode && saved.is_present() && point_of(saved).is_scaled() &&
                std::ranges::count(batch, saved.point, &SavedSetting::point) == 0) {
                batch.push_back(saved);
            }
        }
        write_disruptively(values_of(batch),
                           mode == Stage::security ? "the security menu" : "the configuration menus");
        snapshot_ = gateway_.read_online(device_);
        return true;
    }

    [[nodiscard]] std::vector<std::pair<std::string, Value>> values_of(const Backup& batch) const {
        std::vector<std::pair<std::string, Value>> values;
        values.reserve(batch.size());
        for (const SavedSetting& saved : batch) {
            values.emplace_back(point_of(saved).name, saved.value);
        }
        return values;
    }

    void write_disruptively(std::vector<std::pair<std::string, Value>> values, std::string_view what) {
        fmt::print(stderr, "Writing {}, and waiting for the instrument...\n", what);
        const Outcome outcome = gateway_.write(device_, std::move(values), true);
        if (outcome.result != Result::ok) {
            throw std::runtime_error(
                fmt::format("The restore ends here: {}: {}", to_string(outcome.result), outcome.reason));
        }
    }

    /// What one round cannot write, such as a low limit above the old high limit, the next often can.
    void write_one_by_one() {
        for (int round = 1, written = 1; written > 0 && round <= 4; ++round) {
            written = 0;
            for (const SavedSetting& saved : backup_) {
                const bool due =
                    stage(saved) >= Stage::scales && stage(saved) <= Stage::values && saved.is_present();
                written += due && !differences({saved}, *snapshot_).empty() && write_one(saved) ? 1 : 0;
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

    /// The writes that the AC20's manual accepts against a standing error.
    [[nodiscard]] std::vector<std::pair<std::string, Value>> remedy_for(int error) const {
        if (error >= 101 && error <= 106) {
            Backup menus = backup_;
            std::erase_if(menus, [&](const SavedSetting& saved) {
                return stage(saved) != Stage::configuration || !saved.is_present();
            });
            return values_of(menus);
        }
        // The link menu's factory values would cut the link.
        if (error == 157) {
            return {{"link_address", static_cast<double>(device_.address)}};
        }
        const std::string command =
            error == 160 ? "load_hidden_group_defaults" : fmt::format("load_group{}_defaults", error - 150);
        if (device_.profile->find(command)) {
            return {{command, 1.0}};
        }
        return {};
    }

    /// False if it has only said what it would do.
    bool repair(const Snapshot& found) {
        const auto remedy = remedy_for(found.last_exception);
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
        // Left alone, it restarts within 30 s.
        for (int waited = 0; waited < 450 && gateway_.read(device_)->state != DeviceState::online; ++waited) {
            gateway_.pause(100ms);
        }
        return true;
    }

    const Options& options_;
    const DeviceSettings& device_;
    Backup backup_;
    GatewayClient gateway_;
    std::shared_ptr<const Snapshot> snapshot_;
};

} // namespace

Exit restore(const Options& options) {
    const Settings settings = load_settings(options.config);
    return Restorer(options, settings).run();
}

} // namespace fg::cli
