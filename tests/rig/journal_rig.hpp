#pragma once

#include "journal/record_json.hpp"
#include "journal/schema.hpp"
#include "journal/spooler.hpp"
#include "mqtt/record_messages.hpp"
#include "rig/testing.hpp"
#include "support/files.hpp"

namespace fg::test {

using journal::Stream;

/// A real journal file behind the spooler, with no thread and in simulated time. The line only gives it samples.
struct JournalRig : Rig {
    /// All that one run of the gateway has.
    struct Run {
        explicit Run(const Clock& clock)
            : faults(board, clock), inbox(clock, [] {}), spooler(inbox, outboxes, board, faults, clock) {}
        journal::Outboxes outboxes;
        journal::Outbox& outbox = outboxes.of(MqttSettings::usual_name);
        StatusBoard board;
        journal::FaultReporter faults;
        journal::Inbox inbox;
        journal::Spooler spooler;
    };

    explicit JournalRig(const std::string& devices = ac20, const std::string& brokers = "{url: 'mqtt://broker'}")
        : Rig(settings_for(devices, "", "mqtt: " + brokers)) {
        settings.state_dir = folder / "state";
        start();
    }

    /// Without `close` before it, the last run has been killed.
    void open() {
        now.emplace(clock);
        work();
    }
    void close() {
        now->spooler.close(settings);
        now.reset();
    }
    void work() {
        while (now->spooler.work(settings)) {
        }
    }
    /// Of each device, 5 s apart on the wall clock.
    void sample(int count) {
        std::vector<journal::Record> samples;
        for (const DeviceSettings* device : settings.devices()) {
            samples.push_back(journal::sample_of(device->name, *snapshot(device->id), {}, layout));
        }
        for (int i = 1; i <= count; ++i) {
            clock.wall_offset += 5s;
            for (journal::Record& each : samples) {
                each.time = clock.wall();
            }
            now->inbox.add(samples);
            if (now->inbox.size() >= 50 || i == count) {
                work();
            }
        }
    }
    void record_write(const std::string& reason = "") {
        now->inbox.record({.device = "furnace", .type = EventType::write, .time = clock.wall(), .reason = reason});
        work();
    }
    /// What a broker gets, but for the seals, if it takes everything. Then it goes away again.
    std::map<Stream, std::vector<Json>> deliver(const std::string& broker = MqttSettings::usual_name) {
        std::map<Stream, std::vector<Json>> payloads;
        journal::Outbox& outbox = now->outboxes.of(broker);
        mqtt::RecordMessages messages;
        messages.follow(served.get()->plant, *settings.find_broker(broker));
        outbox.set_connected(true);
        for (work(); const auto taken = outbox.take(); work()) {
            outbox.acknowledge(taken->ticket);
            for (const mqtt::Message& message : messages.messages_for(*taken->parcel, BrokerLimits::any_size)) {
                if (taken->parcel->records.front().type != "seal") {
                    payloads[taken->parcel->lane().stream].push_back(Json::parse(message.payload));
                }
            }
        }
        outbox.set_connected(false);
        return payloads;
    }
    [[nodiscard]] std::vector<Json> audit(const std::string& type) const {
        auto database = journal::open_to_read(path());
        std::vector<Json> events;
        journal::Reader(database).each_event({}, [&](const journal::Record& record) {
            if (record.type == type) {
                events.push_back(event_json(decode_record(record)));
            }
        });
        return events;
    }
    /// The `dropped` events that count samples. In a small journal, old seals' events are dropped too.
    [[nodiscard]] std::vector<Json> lost_samples() const {
        std::vector<Json> events = audit("dropped");
        std::erase_if(events, [](const Json& event) { return text_in(event, "stream") != "telemetry"; });
        return events;
    }
    [[nodiscard]] std::int64_t number_in_file(const std::string& sql) const {
        return journal::open_to_read(path()).number(sql);
    }
    [[nodiscard]] std::string path() const { return journal::file_in(settings.state_dir); }

    ScratchFolder folder{std::filesystem::temp_directory_path() / "furnace-gateway-test"};
    std::shared_ptr<const journal::Layout> layout;
    std::optional<Run> now;
};

} // namespace fg::test
