#pragma once

#include "furnaces/furnace_watch.hpp"
#include "line/line.hpp"
#include "rig/converter.hpp"
#include "rig/simulated_journal.hpp"
#include "support/latest.hpp"

namespace fg::test {

/// The configuration of one line. `devices` and `line_keys` are YAML in braces' style.
[[nodiscard]] Settings settings_for(const std::string& devices, const std::string& line_keys = "",
                                    const std::string& sections = "");

/// Where an outcome will be, once there is one.
using Pending = std::shared_ptr<std::optional<Outcome>>;

/// A whole line, with the gateway's own code on one end and simulated instruments on the other, in simulated time.
class Rig {
public:
    /// Each device gets an instrument whose measurements stand still. The gateway does not run yet.
    explicit Rig(Settings configuration);
    Rig(const Rig&) = delete;
    Rig& operator=(const Rig&) = delete;
    ~Rig();

    /// Starts a gateway, in place of any that runs, which gets no chance to clean up.
    void boot();
    /// Runs until every device is online.
    void start();
    /// The gateway is killed, and booted again, right after it has sent so many more frames.
    void kill_after(int frames) { frames_to_live_ = frames; }
    /// As on SIGTERM. Returns how long it took.
    Duration stop();
    /// The signal alone, which may come in the middle of a step.
    void begin_stop() {
        gateway_->watch.stop();
        gateway_->line.begin_stop("the gateway is stopping");
    }
    /// What a stopped gateway has left undone, as `device: text`.
    [[nodiscard]] std::vector<std::string> undone() const;
    /// As on SIGHUP.
    void reload(Settings next);

    void run(Duration duration);
    /// Returns how long it took. Throws if it does not come true within the limit.
    Duration run_until(const std::function<bool()>& condition, Duration limit = 60s);

    Pending submit(const Command& command, std::function<bool()> present = [] { return true; });
    Pending submit(const std::string& point, const Value& value, DeviceId device = 0);
    Outcome await(const Pending& pending);
    /// Also runs on past the moment in which a further write could share remote mode and the open lock.
    Outcome see_through(const Pending& pending);
    Outcome write(const std::string& point, const Value& value, DeviceId device = 0) {
        return see_through(submit(point, value, device));
    }
    Outcome write_raw(Address first, const std::vector<int>& words, DeviceId device = 0);

    [[nodiscard]] sim::Instrument& instrument(int address = 1) { return *wire.find(address)->instrument; }
    [[nodiscard]] std::shared_ptr<const Snapshot> snapshot(DeviceId device = 0) const {
        return cache().get(device);
    }
    [[nodiscard]] DeviceState state(DeviceId device = 0) const { return snapshot(device)->state; }
    [[nodiscard]] Reading reading(const std::string& point, DeviceId device = 0) const;
    [[nodiscard]] std::optional<double> number(const std::string& point, DeviceId device = 0) const {
        return reading(point, device).number;
    }
    /// The write frames that the instruments have heard.
    [[nodiscard]] std::vector<std::string> writes() const;
    /// The events of a type, as `point: old -> new`.
    [[nodiscard]] std::vector<std::string> changes(EventType type) const;
    [[nodiscard]] int log_lines_with(std::string_view text) const;
    /// Locks an AC20's menu group with the key 42.
    void lock_group(int group, int address = 1);

    [[nodiscard]] const Cache& cache() const { return served.get()->plant->cache; }
    [[nodiscard]] furnaces::FurnaceWatch& watch() { return gateway_->watch; }
    [[nodiscard]] furnaces::LoadMarker& loads() { return gateway_->loads; }
    [[nodiscard]] const FurnaceBoard& furnace_board() const { return *gateway_->board; }
    [[nodiscard]] CommandSink& dispatcher() const { return *served.get()->commands; }

    Settings settings;
    FakeClock clock;
    sim::Wire wire;
    WirePort port{wire, clock};
    /// In use if the line's port is `modbus-tcp://`.
    Converter converter{port, clock};
    SimulatedJournal recorder{clock};
    Latest<const WritablePlant> served;
    std::vector<std::string> log;
    int boots = 0;
    /// Called after each frame, and each time something is published.
    std::function<void()> on_frame = [] {};
    std::function<void()> on_publish = [] {};
    std::function<void()> on_kill = [] {};

private:
    /// Starts and ends loads without a thread, and replies at once.
    struct InstantLoads final : LoadSink {
        explicit InstantLoads(furnaces::LoadMarker& its_marker) : marker(its_marker) {}
        void submit(const LoadRequest& request, const Client& client) override {
            client.reply(marker.mark(request).outcome);
        }
        std::optional<Outcome> refusal_of(const LoadRequest& request) override {
            return marker.refusal_of(request);
        }
        void refuse(const LoadRequest& /*request*/, Outcome refusal, const Client& client) override {
            client.reply(refusal);
        }

        furnaces::LoadMarker& marker;
    };

    struct Gateway {
        explicit Gateway(Rig& rig);
        Trace trace;
        RecentCommands recent_commands;
        std::shared_ptr<FurnaceBoard> board = std::make_shared<FurnaceBoard>();
        furnaces::LoadMarker loads;
        InstantLoads load_sink{loads};
        furnaces::FurnaceWatch watch;
        std::unique_ptr<Transport> transport;
        Line line;
    };
    struct Killed {};

    void step(Instant limit);

    std::optional<Gateway> gateway_;
    int frames_to_live_ = 0;
};

} // namespace fg::test
