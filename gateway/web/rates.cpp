#include "web/rates.hpp"

#include <numeric>

namespace fg::web {
namespace {

template <typename Totals>
void add_note(std::deque<std::pair<Instant, Totals>>& notes, Instant now, const Totals& totals,
              bool has_begun_anew) {
    if (has_begun_anew) {
        notes.clear();
    }
    notes.emplace_back(now, totals);
    while (now - notes.front().first > Rates::long_window + Rates::time_between_notes / 2) {
        notes.pop_front();
    }
}

} // namespace

std::uint64_t Rates::OfDevice::exchanges() const {
    return std::reduce(traffic.outcomes.begin(), traffic.outcomes.end());
}

double Rates::OfDevice::loss() const {
    const auto answered = traffic.count(ExchangeOutcome::ok) + traffic.count(ExchangeOutcome::exception);
    return exchanges() == 0 ? 0 : static_cast<double>(exchanges() - answered) / static_cast<double>(exchanges());
}

void Rates::note(const Plant& plant, const StatusBoard& board, Instant now) {
    const std::lock_guard lock(mutex_);
    for (const DeviceSettings* device : plant.settings.devices()) {
        auto& notes = devices_[device->name];
        const Traffic traffic = plant.cache.get(device->id)->traffic;
        add_note(notes, now, traffic, !notes.empty() && traffic.time < notes.back().second.time);
    }
    for (const MqttSettings& broker : plant.settings.brokers) {
        auto& notes = brokers_[broker.name];
        const BrokerStatus status = board.broker(broker.name);
        add_note(notes, now, {status.bytes, status.backlog},
                 !notes.empty() && status.bytes < notes.back().second.bytes);
    }
    const auto has_left = [&](const auto& entry) { return entry.second.back().first != now; };
    std::erase_if(devices_, has_left);
    std::erase_if(brokers_, has_left);
}

Rates::OfDevice Rates::of_device(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    const auto found = devices_.find(name);
    if (found == devices_.end() || found->second.size() < 2) {
        return {};
    }
    const auto& notes = found->second;
    const auto& [now, totals] = notes.back();
    OfDevice rates{.window = now - notes.front().first};
    for (std::size_t i = 0; i < totals.outcomes.size(); ++i) {
        const std::uint64_t before = notes.front().second.outcomes.at(i);
        rates.traffic.outcomes.at(i) = std::max(totals.outcomes.at(i), before) - before;
    }
    const auto& [then, earlier] =
        notes[notes.size() - 1 - std::min<std::size_t>(notes.size() - 1, short_window / time_between_notes)];
    rates.load = std::clamp(seconds(totals.time - earlier.time) / seconds(now - then), 0.0, 1.0);
    return rates;
}

Rates::OfBroker Rates::of_broker(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    const auto found = brokers_.find(name);
    if (found == brokers_.end() || found->second.size() < 2) {
        return {};
    }
    const auto& [then, earlier] = found->second.front();
    const auto& [now, totals] = found->second.back();
    return {static_cast<double>(totals.bytes - earlier.bytes) / seconds(now - then),
            totals.backlog - earlier.backlog};
}

} // namespace fg::web
