#include "writes/pending_commands.hpp"

#include "writes/policy.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr std::size_t ids_remembered = 4096;
constexpr std::size_t most_clients_of_a_command = 64;
constexpr Duration shortest_driver_timeout = 200ms;

} // namespace

bool PendingCommand::is_finished() const {
    const std::lock_guard lock(mutex_);
    return outcome_.has_value();
}

bool PendingCommand::is_wanted(Instant now) const {
    const std::lock_guard lock(mutex_);
    return now < given_up_at_ &&
           std::ranges::any_of(clients_, [](const Client& client) { return client.present(); });
}

void PendingCommand::note_attempt(Instant now) {
    const std::lock_guard lock(mutex_);
    const Duration interval = now - last_attempt_.value_or(now);
    const bool is_even =
        interval >= shortest_driver_timeout && std::chrono::abs(interval - time_between_attempts_) < interval / 4;
    given_up_at_ = is_even ? now + std::min(interval, time_between_attempts_) : never;
    time_between_attempts_ = interval;
    last_attempt_ = now;
}

void PendingCommand::join(const Client& client) {
    std::unique_lock lock(mutex_);
    if (!outcome_ && clients_.size() < most_clients_of_a_command) {
        clients_.push_back(client);
        return;
    }
    const Outcome outcome = outcome_.value_or(Outcome{Result::busy, "this write is already under way"});
    lock.unlock();
    client.reply(outcome);
}

void PendingCommand::finish(const Outcome& outcome) {
    std::unique_lock lock(mutex_);
    outcome_ = outcome;
    const auto clients = std::move(clients_);
    lock.unlock();
    for (const Client& client : clients) {
        client.reply(outcome);
    }
}

RecentCommands::Match RecentCommands::match(const DeviceSettings& device, const Command& command,
                                            const Client& client) {
    std::vector<PointWrite> asked;
    std::vector<std::optional<PointId>> points;
    for (const PointWrite& write : command.writes) {
        points.push_back(target_of(*device.profile, write));
        asked.push_back(in_plain_form(*device.profile, write));
    }
    const Key id{device.name, command.id};
    const Key host{device.name, command.origin.host};
    const std::lock_guard lock(mutex_);
    if (const auto known = by_id_.find(id); known != by_id_.end()) {
        const auto& [earlier, broker] = known->second;
        if (broker != command.origin.host) {
            return {Kind::foreign, earlier};
        }
        return {earlier->asks_for(asked) ? Kind::repeat : Kind::clash, earlier};
    }
    // Modbus has no ids. A driver that has run out of patience sends the same request again, often on a new
    // connection.
    if (auto first = command.origin.via == Via::modbus_tcp ? retried(host, asked) : nullptr) {
        return {Kind::repeat, std::move(first)};
    }
    const auto pending = std::make_shared<PendingCommand>(std::move(asked), client);
    if (command.origin.via == Via::modbus_tcp) {
        note_under_way(host, {pending, command.origin.connection, std::move(points)});
    }
    if (!command.id.empty()) {
        by_id_[id] = {pending, command.origin.host};
        ids_in_order_.push_back(id);
    }
    if (ids_in_order_.size() > ids_remembered) {
        by_id_.erase(ids_in_order_.front());
        ids_in_order_.pop_front();
    }
    return {Kind::fresh, pending};
}

std::shared_ptr<PendingCommand> RecentCommands::retried(const Key& host, const std::vector<PointWrite>& asked) {
    std::erase_if(by_host_, [](const auto& entry) { return entry.second.pending.expired(); });
    for (auto [entry, end] = by_host_.equal_range(host); entry != end; ++entry) {
        if (auto pending = entry->second.pending.lock();
            pending && !pending->is_finished() && pending->asks_for(asked)) {
            return pending;
        }
    }
    return nullptr;
}

void RecentCommands::note_under_way(const Key& host, UnderWay command) {
    // After another write of the point, or on the connection, the same request is a new wish.
    std::erase_if(by_host_, [&](const auto& entry) {
        const UnderWay& earlier = entry.second;
        return entry.first == host &&
               (earlier.connection == command.connection ||
                std::ranges::find_first_of(earlier.points, command.points) != earlier.points.end());
    });
    by_host_.emplace(host, std::move(command));
}

} // namespace fg
