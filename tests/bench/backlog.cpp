// Fills a journal with hours of undelivered samples, through the gateway's own code, without waiting for them.
#include "config/settings_reader.hpp"
#include "instruments/driver.hpp"
#include "journal/spooler.hpp"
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

void fill(const Settings& settings, Duration length) {
    journal::Outboxes outboxes;
    StatusBoard board;
    journal::FaultReporter faults(board, system_clock());
    journal::Inbox inbox(system_clock(), [] {});
    journal::Spooler spooler(inbox, outboxes, board, faults, system_clock());
    const WallTime end = system_clock().wall();
    // Samples take the same room whatever their values, so each device's first is repeated.
    std::vector<journal::Record> samples;
    for (const DeviceSettings* device : settings.devices()) {
        std::shared_ptr<const journal::Layout> layout;
        samples.push_back(journal::sample_of(device->name, snapshot_of(*device), end, layout));
    }
    for (WallTime time = end - length; time < end; time += settings.journal.sample_interval) {
        for (journal::Record& sample : samples) {
            sample.time = time;
        }
        inbox.add(samples);
        while (inbox.size() >= journal::most_records_in_memory / 2 && spooler.work(settings)) {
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
