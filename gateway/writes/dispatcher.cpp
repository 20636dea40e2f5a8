#include "writes/dispatcher.hpp"

#include "writes/policy.hpp"
#include "writes/task.hpp"
#include "writes/write_check.hpp"

#include <algorithm>

namespace fg {
namespace {

Plant plant_of(Settings settings, const std::vector<DeviceHandle>& handles) {
    std::vector<std::shared_ptr<CacheSlot>> slots;
    std::ranges::transform(handles, std::back_inserter(slots), &DeviceHandle::slot);
    Plant plant{std::move(settings), Cache(std::move(slots))};
    for (const DeviceHandle& handle : handles) {
        plant.write_results.push_back(handle.write_results);
        plant.reread_requests.push_back(handle.reread_requests);
    }
    return plant;
}

} // namespace

Dispatcher::Dispatcher(Settings settings, std::vector<DeviceHandle> handles, RecentCommands& recent,
                       Recorder& recorder, const Clock& clock)
    : handles_(std::move(handles)), plant_(std::make_shared<Plant>(plant_of(std::move(settings), handles_))),
      devices_(plant_->settings.devices()), recent_(recent), recorder_(recorder), clock_(clock) {}

void Dispatcher::submit(const Command& command, const Client& client) {
    const RecentCommands::Match match = recent_.match(*devices_.at(command.device), command, client);
    if (command.origin.via == Via::modbus_tcp) {
        match.pending->note_attempt(clock_.now());
    }
    switch (match.kind) {
    case RecentCommands::Kind::repeat: match.pending->join(client); break;
    case RecentCommands::Kind::clash:
        refuse(command, {Result::invalid, "this id has been used for another point or value; use a new one"},
               client);
        break;
    case RecentCommands::Kind::foreign:
        refuse(command, {Result::invalid, "this id has been used through another broker; use a new one"}, client);
        break;
    case RecentCommands::Kind::fresh:
        carry_out(command,
                  {[results = handles_.at(command.device).write_results,
                    pending = match.pending](const Outcome& outcome) {
                       results->add(outcome.result);
                       pending->finish(outcome);
                   },
                   [pending = match.pending, &clock = clock_] { return pending->is_wanted(clock.now()); }});
    }
}

void Dispatcher::refuse(const Command& command, Outcome refusal, const Client& client) {
    handles_.at(command.device).write_results->add(refusal.result);
    conclude(command, command.writes.front(), std::move(refusal), client);
}

void Dispatcher::carry_out(const Command& command, const Client& client) {
    const DeviceSettings& device = *devices_.at(command.device);
    QueuedWrite queued{command.origin,
                       command.id,
                       {},
                       clock_.now() + command.expiry,
                       client,
                       command.disruptive && device.in_maintenance(command.origin.via),
                       clock_.now(),
                       command.attribution};
    for (const PointWrite& write : command.writes) {
        const auto allowed = validate(device, command, write);
        if (!allowed) {
            conclude(command, write, allowed.error(), client);
            return;
        }
        if (*allowed) {
            queued.writes.push_back(**allowed);
        }
    }
    if (queued.writes.empty()) {
        conclude(command, command.writes.front(), {Result::ok, "nothing to send"}, client);
        return;
    }
    const auto snapshot = plant_->cache.get(command.device);
    auto refusal = maintenance_for(queued, *snapshot) ? std::nullopt : refusal_for_state(*snapshot);
    WriteQueue& queue = *handles_.at(command.device).queue;
    // A line that is stopping shows its devices as offline, but the queue knows the real cause.
    if (!refusal || queue.is_closed()) {
        refusal = queue.push(queued);
    }
    if (refusal) {
        conclude(command, command.writes.front(), std::move(*refusal), client);
    }
}

void Dispatcher::conclude(const Command& command, const PointWrite& culprit, Outcome outcome,
                          const Client& client) {
    const DeviceSettings& device = *devices_.at(command.device);
    Event event{device.name, EventType::write, clock_.wall()};
    if (const auto point = target_of(*device.profile, culprit)) {
        const QueuedWrite queued{command.origin, command.id, {}, {}, {}};
        event =
            write_event(device, queued, {*point, culprit.value}, *plant_->cache.get(command.device), event.time);
    } else {
        // The value is left out: it may be a key, sent to a misspelt name.
        const auto* name = std::get_if<std::string>(&culprit.target);
        event.point = name ? *name : to_string(std::get<Address>(culprit.target));
        event.source = command.origin.source();
        event.id = command.id;
    }
    event.attribution = command.attribution;
    event.result = outcome.result;
    event.reason = outcome.reason;
    event.countable = true;
    outcome.point = event.point;
    recorder_.record(std::move(event));
    client.reply(outcome);
}

} // namespace fg
