#include "writes/dispatcher.hpp"

#include "writes/block_write.hpp"
#include "writes/policy.hpp"
#include "writes/task.hpp"
#include "writes/write_check.hpp"

#include <algorithm>
#include <atomic>

namespace fg {
namespace {

constexpr const char* nothing_to_send = "nothing to send";

Plant plant_of(Settings settings, const std::vector<DeviceHandle>& handles,
               std::shared_ptr<const FurnaceBoard> furnaces) {
    std::vector<std::shared_ptr<CacheSlot>> slots;
    std::ranges::transform(handles, std::back_inserter(slots), &DeviceHandle::slot);
    Plant plant{std::move(settings), Cache(std::move(slots)), {}, {}, std::move(furnaces)};
    for (const DeviceHandle& handle : handles) {
        plant.write_results.push_back(handle.write_results);
        plant.reread_requests.push_back(handle.reread_requests);
    }
    return plant;
}

/// A client whose addresses are off by one, as between JBUS and Modbus, sends its key to the next word.
bool may_be_a_key(const Profile& profile, const PointWrite& write) {
    const auto* place = std::get_if<Address>(&write.target);
    return place != nullptr && std::ranges::any_of(profile.points, [&](const Point& point) {
               return (point.access == Access::key || point.access == Access::secret) &&
                      point.place.table == place->table && std::abs(point.place.number - place->number) == 1;
           });
}

/// What the cache already shows against one of several devices' writes.
std::optional<Outcome> refusal_ahead(const DeviceSettings& device, const AllowedWrite& allowed,
                                     const Snapshot& snapshot) {
    // A driver's retry, while another device is slow, would run it again.
    if (device.profile->points[allowed.point].access == Access::command) {
        return Outcome{Result::invalid, "a command cannot share a request with another device's points"};
    }
    if (auto refusal = refusal_for_state(snapshot)) {
        return refusal;
    }
    const auto word = word_for(device, allowed, snapshot);
    return word ? std::nullopt : std::optional(word.error());
}

/// Gives a client the first failure among several outcomes, once all have come.
class Gathering {
public:
    Gathering(std::size_t count, Client client) : left_(count), client_(std::move(client)) {}

    void add(const Outcome& outcome) {
        std::unique_lock lock(mutex_);
        outcome_ = outcome_.result == Result::ok ? outcome : outcome_;
        --left_;
        const bool is_complete = left_ == 0;
        lock.unlock();
        if (is_complete) {
            client_.reply(outcome_);
        }
    }

private:
    std::mutex mutex_;
    std::size_t left_;
    Outcome outcome_;
    Client client_;
};

} // namespace

Dispatcher::Dispatcher(Settings settings, std::vector<DeviceHandle> handles,
                       std::shared_ptr<const FurnaceBoard> furnaces, RecentCommands& recent, Recorder& recorder,
                       const Clock& clock)
    : handles_(std::move(handles)),
      plant_(std::make_shared<Plant>(plant_of(std::move(settings), handles_, std::move(furnaces)))),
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

void Dispatcher::submit_together(const std::vector<Command>& commands, const Client& client) {
    if (commands.size() == 1 && !commands.front().is_beside_a_furnace) {
        submit(commands.front(), client);
        return;
    }
    std::vector<Command> needed;
    for (const Command& command : commands) {
        const auto asks = check_ahead(command);
        if (!asks) {
            handles_.at(command.device).write_results->add(asks.error().outcome.result);
            refuse_whole(commands, command, asks.error(), client);
            return;
        }
        if (*asks) {
            needed.push_back(command);
        }
    }
    if (needed.empty()) {
        conclude(commands.front(), commands.front().writes.front(), {Result::ok, nothing_to_send}, client);
        return;
    }
    static std::atomic<std::uint64_t> requests = 0;
    const std::uint64_t request = ++requests;
    const auto gathering = std::make_shared<Gathering>(needed.size(), client);
    for (Command& command : needed) {
        command.shared_request = request;
        submit(command, {[gathering](const Outcome& outcome) { gathering->add(outcome); }, client.present});
    }
}

tl::expected<bool, Dispatcher::Culprit> Dispatcher::check_ahead(const Command& command) const {
    const DeviceSettings& device = *devices_.at(command.device);
    const auto snapshot = plant_->cache.get(command.device);
    bool asks = false;
    for (const PointWrite& write : command.writes) {
        const auto allowed = validate_in_block(device, command, write, *snapshot);
        auto refusal = allowed ? std::nullopt : std::optional(allowed.error());
        if (allowed && *allowed) {
            asks = true;
            refusal = refusal_ahead(device, **allowed, *snapshot);
        }
        if (refusal) {
            return tl::unexpected(Culprit{&write, std::move(*refusal)});
        }
    }
    return asks;
}

void Dispatcher::refuse_whole(std::span<const Command> commands, const Command& failed, Culprit culprit,
                              const Client& client) {
    culprit.outcome.point = record(failed, *culprit.write, culprit.outcome);
    const std::string whose = commands.size() > 1 ? devices_.at(failed.device)->name + "/" : "";
    const Outcome dragged_along{culprit.outcome.result,
                                "not sent, because the write of " + whose + culprit.outcome.point + " failed"};
    for (const Command& command : commands) {
        const DeviceSettings& device = *devices_.at(command.device);
        for (const PointWrite& write : command.writes) {
            if (&write == culprit.write || write.carried != Carried::changed ||
                !target_of(*device.profile, write)) {
                continue;
            }
            if (const auto allowed = validate(device, command, write); !allowed || *allowed) {
                std::ignore = record(command, write, allowed ? dragged_along : allowed.error());
            }
        }
    }
    client.reply(culprit.outcome);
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
                       command.attribution,
                       command.shared_request};
    const auto snapshot = plant_->cache.get(command.device);
    for (const PointWrite& write : command.writes) {
        const auto allowed =
            device.writes ? validate_in_block(device, command, write, *snapshot) : validate(device, command, write);
        if (!allowed) {
            refuse_whole({&command, 1}, command, {&write, allowed.error()}, client);
            return;
        }
        if (*allowed) {
            queued.writes.push_back(**allowed);
        }
    }
    if (queued.writes.empty()) {
        const PointWrite& first = command.writes.front();
        const bool is_accepted = is_handshake(device, command.origin.via, first);
        conclude(command, first,
                 {Result::ok, is_accepted ? "the client's own handshake; nothing was sent" : nothing_to_send},
                 client);
        return;
    }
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
    outcome.point = record(command, culprit, outcome);
    client.reply(outcome);
}

std::string Dispatcher::record(const Command& command, const PointWrite& culprit, const Outcome& outcome) {
    const DeviceSettings& device = *devices_.at(command.device);
    Event event{device.name, EventType::write, clock_.wall()};
    if (const auto point = target_of(*device.profile, culprit)) {
        const QueuedWrite queued{command.origin, command.id, {}, {}, {}};
        event =
            write_event(device, queued, {*point, culprit.value}, *plant_->cache.get(command.device), event.time);
        event.asked = may_be_a_key(*device.profile, culprit) ? Value() : event.asked;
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
    recorder_.record(event);
    return event.point;
}

} // namespace fg
