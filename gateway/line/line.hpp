#pragma once

#include "polling/scheduler.hpp"
#include "writes/dispatcher.hpp"
#include "writes/writer.hpp"

namespace fg {

/// The longest that a line works at what it owes, in a stop or before a reload takes a device away. The systemd
/// unit and the compose file allow for it.
inline constexpr Duration longest_wind_down = 60s;

/// One RS-485 line: decides whether a write or a poll goes next, and does it. It has no thread and never sleeps,
/// so it runs in simulated time too.
class Line {
public:
    /// It has no device before `configure`. `wake` is called from other threads when there is something to do.
    Line(const LineSettings& settings, Transport& transport, const Clock& clock, Sinks sinks,
         std::function<void()> wake);

    /// Does one piece of work, and returns when to call it again.
    [[nodiscard]] Instant step();

    // The rest may be called from any thread, and waits for nothing.

    /// Has the next steps change over to these settings, which name the same port. An instrument that keeps its
    /// address and profile keeps its handle, and all that is known of it or owed to it.
    [[nodiscard]] std::vector<DeviceHandle> configure(const LineSettings& settings);
    /// Ends the polling, and gives back what is owed.
    void begin_stop(const std::string& reason);
    /// After this time a stopping line sends nothing more.
    [[nodiscard]] Instant gives_up_at() const { return master_.gives_up_at(); }
    [[nodiscard]] bool stopped() const { return stopped_; }
    /// What it owes. Once it has stopped, that is left undone.
    [[nodiscard]] std::vector<Debt> debts() const;

private:
    struct Device {
        Device(DeviceSettings its_settings, DeviceHandle its_handle, Master& master, const Sinks& sinks,
               const std::atomic<bool>& must_change)
            : settings(std::move(its_settings)), handle(std::move(its_handle)),
              poller(settings, master, *handle.slot, *handle.reread_requests, sinks),
              writer(poller, *handle.queue, sinks.recorder, master.clock(), must_change) {}
        DeviceSettings settings;
        DeviceHandle handle;
        Poller poller;
        Writer writer;
    };
    /// Settings, with a handle for each of their devices.
    struct Configuration {
        LineSettings settings;
        std::vector<DeviceHandle> handles;

        [[nodiscard]] const DeviceSettings* settings_for(const Device& device) const;
    };
    struct Stop {
        std::string reason;
        Instant deadline;
    };

    void beat();
    [[nodiscard]] Instant work();
    [[nodiscard]] Writer* next_writer(bool poll_is_due);
    void write(Writer& writer);
    /// Instruments that take no writes are tried for ever, and so get at most half of the line between them.
    void rest_vain_writers(Instant until);
    void poll(std::size_t device);
    void earn_credit();
    void spend_credit(Instant from, Instant until);
    /// A write that would expire goes ahead of the polls only while they can afford it.
    [[nodiscard]] Claim claim_of(const Device& device) const;
    [[nodiscard]] bool is_overdrawn(const Device& device) const;
    void fall_silent_if_called_for();
    [[nodiscard]] Instant writers_due() const;
    [[nodiscard]] Instant wind_down(const Stop& stop);
    void publish_debts(std::vector<Debt> debts);
    [[nodiscard]] std::vector<Debt> present_debts() const;

    // Changing over, in line_reload.cpp.
    void change_over();
    [[nodiscard]] bool wind_down_what_must(const Configuration& goal, bool reframes);
    static void update(Device& device, const DeviceSettings& settings);
    [[nodiscard]] bool add_new_devices(const Configuration& goal);

    const Clock& clock_;
    const Sinks sinks_;
    /// Another thread has brought work since the step began. The devices' queues may outlive the line.
    const std::shared_ptr<std::atomic<bool>> has_news_ = std::make_shared<std::atomic<bool>>(false);
    const std::function<void()> wake_;
    const std::shared_ptr<Heartbeat> heartbeat_ = std::make_shared<Heartbeat>();
    /// Its devices are in `devices_`.
    LineSettings settings_;
    Transport& transport_;
    Master master_;
    std::vector<std::unique_ptr<Device>> devices_;
    Scheduler scheduler_;
    std::shared_ptr<const Configuration> reached_;
    /// The change that is under way, and until when it may wait for what is owed.
    std::shared_ptr<const Configuration> pursued_;
    Instant change_by_;
    std::size_t last_writer_ = 0;
    /// The time that writes may still take from polling.
    Duration credit_;
    /// What writes have taken beyond the deepest debt, because they would have expired.
    Duration overdraft_{};
    Instant credited_at_;
    Instant silent_until_;
    Instant resumed_at_;

    mutable std::mutex mutex_;
    std::shared_ptr<const Configuration> wanted_;
    std::optional<Stop> stop_;
    std::vector<Debt> debts_;
    std::atomic<bool> must_change_ = false;
    std::atomic<bool> stopped_ = false;
};

} // namespace fg
