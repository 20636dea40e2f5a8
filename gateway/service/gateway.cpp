#include "service/gateway.hpp"

namespace fg {
namespace {

/// A disk that hangs must not keep the furnace from being polled.
constexpr Duration longest_wait_for_the_journal = 1s;
/// Of the time that a stop has left after the lines.
constexpr Duration time_for_the_last_records = 150ms;

class NoRecord final : public Recorder {
public:
    void record(Event /*event*/) override {}
    Receipt record_now(std::vector<Event> /*events*/) override { return failed_; }
    Receipt record_with_note(std::vector<Event> /*events*/, const std::string& /*name*/,
                             std::string /*text*/) override {
        return failed_;
    }
    Receipt begin_attempt(std::uint64_t /*attempt*/, std::vector<Event> /*writes*/) override { return failed_; }
    void end_attempt(std::uint64_t /*attempt*/, std::vector<Event> /*writes*/) override {}
    Receipt set_unlocked(const std::string& /*device*/, bool /*unlocked*/) override { return failed_; }
    [[nodiscard]] std::optional<bool> left_unlocked(const std::string& /*device*/) const override { return false; }
    void remember(const DeviceSettings& /*device*/, const std::vector<Reading>& /*readings*/,
                  const std::vector<Event>& /*unknown_writes*/) override {}
    void set_seen_at(const std::string& /*device*/, WallTime /*time*/) override {}
    [[nodiscard]] std::optional<Recollection> recall(const std::string& /*device*/) const override {
        return Recollection{};
    }
    void set_note(const std::string& /*name*/, std::string /*text*/) override {}
    [[nodiscard]] std::optional<std::string> note(const std::string& /*name*/) const override { return ""; }

private:
    Receipt failed_ = std::make_shared<std::atomic<Saving>>(Saving::failed);
};

/// A line knows an instrument by its profile, so one that has been read anew and is the same gives way to the old.
void keep_unchanged_profiles(Settings& settings, const Settings& before) {
    std::map<std::pair<std::string, std::string>, std::shared_ptr<const Profile>> in_use;
    const auto one_for = [&](const std::shared_ptr<const Profile>& profile) {
        return in_use.try_emplace({profile->name, profile->checksum}, profile).first->second;
    };
    for (const DeviceSettings* device : before.devices()) {
        one_for(device->profile);
    }
    for (LineSettings& line : settings.lines) {
        for (DeviceSettings& device : line.devices) {
            device.profile = one_for(device.profile);
        }
    }
}

} // namespace

Gateway::Gateway(Settings settings, Role role)
    : role_(role),
      journal_(role == Role::reader ? nullptr : std::make_unique<journal::Journal>(plant_, outboxes_, board_)),
      publishers_({writable_plant_, outboxes_, board_, recorder()}),
      control_(
          writable_plant_, board_, trace_,
          [this](journal::Resend request) { return journal_ ? journal_->resend(std::move(request)) : nullptr; }),
      lines_({recorder(), trace_, [this](const std::string& device) {
                  furnace_watch_.review(device);
                  publishers_.wake();
              }}) {
    if (journal_) {
        // The lines come after the journal, which tells them what the last run has left. It has no device to sample
        // until then.
        plant_.set(std::make_shared<Plant>(Plant{settings, Cache({})}));
        journal_->start();
        journal_->flush(system_clock().now() + longest_wait_for_the_journal);
    }
    if (role_ == Role::service) {
        run_log_.emplace(settings, recorder(), system_clock());
        backups_.emplace();
    }
    lines_.prepare(settings);
    configure(std::move(settings));
    if (role_ == Role::service) {
        publishers_.prepare(plant_.get()->settings);
        journal_->set_sampling(true);
        control_.listen();
    }
}

void Gateway::stop() {
    if (stage_ == Stage::running) {
        std::ignore = stop_lines();
    }
    if (stage_ == Stage::lines_stopped) {
        finish(system_clock().now() + 1s);
    }
}

Recorder& Gateway::recorder() {
    static NoRecord none;
    return journal_ ? journal_->recorder() : none;
}

void Gateway::configure(Settings settings) {
    const NewNames new_names = run_log_ ? run_log_->take_new_names() : NewNames();
    if (journal_) {
        journal_->follow(new_names);
    }
    auto handles = lines_.configure(settings);
    const auto dispatcher = std::make_shared<Dispatcher>(std::move(settings), std::move(handles), furnace_board_,
                                                         recent_commands_, recorder(), system_clock());
    plant_.set(dispatcher->plant());
    // One command sees only a part of the plant, and leaves the rest to the service.
    using enum furnaces::LoadMarker::GoneFurnace;
    load_marker_.follow(dispatcher->plant()->settings.furnaces,
                        role_ == Role::service ? ends_its_load : is_left_alone);
    if (role_ == Role::service) {
        furnace_watch_.follow(dispatcher->plant(), new_names);
        backups_->follow(dispatcher->plant(), new_names);
    }
    writable_plant_.set(
        std::make_shared<WritablePlant>(WritablePlant{dispatcher->plant(), dispatcher, &load_commands_}));
}

void Gateway::prepare_reload(const Settings& settings) {
    lines_.prepare(settings);
    publishers_.prepare(settings);
}

void Gateway::reload(Settings settings) {
    keep_unchanged_profiles(settings, plant_.get()->settings);
    run_log_->record_reload(settings);
    configure(std::move(settings));
    journal_->wake();
    publishers_.wake();
}

bool Gateway::supervise() {
    run_log_->tick();
    // A slow journal tells of a rename only after the start.
    const NewNames new_names = run_log_->take_new_names();
    journal_->follow(new_names);
    backups_->follow(plant_.get(), new_names);
    furnace_watch_.tick();
    lost_ends_.tick();
    lines_.reap();
    publishers_.reap();
    const auto stuck = stuck_line(*plant_.get());
    if (stuck && stuck != stuck_line_) {
        log::error("line {}: its devices are offline, because it is stuck; the serial port's driver may hang",
                   *stuck);
    }
    stuck_line_ = stuck;
    return !stuck;
}

std::vector<Debt> Gateway::stop_lines(const std::function<void()>& meanwhile) {
    stage_ = Stage::lines_stopped;
    furnace_watch_.stop();
    if (backups_) {
        backups_->begin_stop();
    }
    auto undone = lines_.stop(meanwhile);
    if (journal_) {
        journal_->set_sampling(false);
    }
    std::string reason;
    for (const Debt& debt : undone) {
        reason += fmt::format("{}{}: {}", reason.empty() ? "" : "; ", debt.device, debt.text);
    }
    if (run_log_) {
        run_log_->record_stop(reason);
    }
    return undone;
}

void Gateway::finish(Instant deadline) {
    stage_ = Stage::finished;
    disk_jobs_.stop(system_clock().now() + time_for_the_last_records);
    if (journal_) {
        journal_->begin_stop();
        journal_->flush(system_clock().now() + time_for_the_last_records);
    }
    publishers_.stop(deadline - time_for_the_last_records);
    if (journal_) {
        journal_->close(deadline);
    }
    control_.stop();
}

} // namespace fg
