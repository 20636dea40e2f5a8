// Fills a journal with hours of undelivered samples, through the gateway's own code, without waiting for them.
#include "config/settings_reader.hpp"
#include "instruments/driver.hpp"
#include "journal/spooler.hpp"
#include "model/load.hpp"
#include "simulator/instrument.hpp"

namespace fg {
namespace {

Snapshot snapshot_of(const DeviceSettings& device) {
    const auto instrument =
        sim::make_instrument(device.profile->driver->facts().name == "ac20" ? "ac20" : "indicator", 1);
    Image image(*device.profile);
    for (PointId id = 0; id < device.profile->points.size(); ++id) {
        image.store(id, instrument->get(device.profile->points[id].address), {});
    }
    return {.profile = device.profile, .readings = decode(image)};
}

/// It stands at the time of the sample that is being made, so that the seals come as they would have.
struct PastClock final : Clock {
    [[nodiscard]] Instant now() const override { return Instant(time.time_since_epoch()); }
    [[nodiscard]] WallTime wall() const override { return time; }

    WallTime time;
};

/// Each furnace has a load of 12 hours a day, numbered from 1, and each of its devices an edit every 10 minutes.
void add_furnaces_events(const Settings& settings, WallTime start, WallTime time, Recorder& recorder) {
    const Duration elapsed = time - start;
    for (const FurnaceSettings& furnace : settings.furnaces) {
        if (elapsed % 12h == 0s) {
            const WallTime from = time - elapsed % 24h;
            recorder.record(Load{furnace.name,
                                 std::to_string(1 + elapsed / 24h),
                                 {},
                                 furnace.devices,
                                 from,
                                 from == time ? std::nullopt : std::optional(time)}
                                .event());
        }
        for (const std::string& device : elapsed % 10min == 0s ? furnace.devices : std::vector<std::string>()) {
            recorder.record({device, EventType::keypad_edit, time, "setpoint", 0.8, 0.85});
        }
    }
}

void fill(const Settings& settings, Duration length) {
    const WallTime end = std::chrono::floor<std::chrono::milliseconds>(system_clock().wall());
    PastClock clock;
    clock.time = end - length;
    journal::Outboxes outboxes;
    StatusBoard board;
    journal::FaultReporter faults(board, clock);
    journal::Inbox inbox(clock, [] {});
    journal::Spooler spooler(inbox, outboxes, board, faults, clock);
    // Samples take the same room whatever their values, so each device's first is repeated.
    std::vector<journal::Record> samples;
    for (const DeviceSettings* device : settings.devices()) {
        std::shared_ptr<const journal::Layout> layout;
        samples.push_back(journal::sample_of(device->name, snapshot_of(*device), end, layout));
    }
    for (WallTime saved_at = clock.time; clock.time < end; clock.time += settings.journal.sample_interval) {
        for (journal::Record& sample : samples) {
            sample.time = clock.time;
        }
        inbox.add(samples);
        add_furnaces_events(settings, end - length, clock.time, inbox);
        if (inbox.size() >= journal::most_records_in_memory / 2 || clock.time >= saved_at + 10min) {
            saved_at = clock.time;
            while (spooler.work(settings)) {
            }
        }
    }
    spooler.close(settings);
}

} // namespace
} // namespace fg

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    fg::fill(fg::load_settings(arguments.at(0)), fg::parse_duration(arguments.at(1)).value());
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "Usage: bench-backlog CONFIG TIME (%s)\n", error.what());
    return 2;
}
