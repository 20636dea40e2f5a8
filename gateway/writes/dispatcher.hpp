#pragma once

#include "model/recorder.hpp"
#include "status/plant.hpp"
#include "writes/pending_commands.hpp"
#include "writes/queue.hpp"

namespace fg {

/// Where a line meets the other threads, for one instrument. All of it outlasts a reload that keeps the instrument.
struct DeviceHandle {
    std::shared_ptr<CacheSlot> slot;
    std::shared_ptr<WriteQueue> queue;
    std::shared_ptr<WriteResults> write_results;
    std::shared_ptr<RereadRequests> reread_requests;
};

/// The one way in for every write, under one configuration.
class Dispatcher final : public CommandSink {
public:
    /// `handles` has one for each of the settings' devices.
    Dispatcher(Settings settings, std::vector<DeviceHandle> handles, std::shared_ptr<const FurnaceBoard> furnaces,
               RecentCommands& recent, Recorder& recorder, const Clock& clock);

    [[nodiscard]] const std::shared_ptr<const Plant>& plant() const { return plant_; }

    void submit(const Command& command, const Client& client) override;
    void submit_together(const std::vector<Command>& commands, const Client& client) override;
    void refuse(const Command& command, Outcome refusal, const Client& client) override;

private:
    struct Culprit {
        const PointWrite* write;
        Outcome outcome;
    };

    /// Whether it asks for anything.
    [[nodiscard]] tl::expected<bool, Culprit> check_ahead(const Command& command) const;
    void carry_out(const Command& command, const Client& client);
    void conclude(const Command& command, const PointWrite& culprit, Outcome outcome, const Client& client);
    /// The audit gets all that the request would have changed.
    void refuse_whole(std::span<const Command> commands, const Command& failed, Culprit culprit,
                      const Client& client);
    /// Returns the name under which the audit has the point.
    [[nodiscard]] std::string record(const Command& command, const PointWrite& culprit, const Outcome& outcome);

    std::vector<DeviceHandle> handles_;
    std::shared_ptr<const Plant> plant_;
    std::vector<const DeviceSettings*> devices_;
    RecentCommands& recent_;
    Recorder& recorder_;
    const Clock& clock_;
};

} // namespace fg
