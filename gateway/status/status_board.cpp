#include "status/status_board.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {
namespace {

std::string broker_in_words(const MqttSettings& broker, const BrokerStatus& status) {
    std::vector<std::string> details;
    if (!status.fault.empty()) {
        details.push_back(status.fault);
    }
    for (const auto& [kind, text] : status.conditions) {
        details.push_back(text);
    }
    return fmt::format("broker {}{}{}", broker.is_named() ? broker.name + " " : "",
                       status.fault.empty() ? "connected" : "not connected",
                       details.empty() ? "" : " (" + join(details, "; ") + ")");
}

} // namespace

void StatusBoard::set_journal_faults(std::vector<JournalFault> faults) {
    const std::lock_guard lock(mutex_);
    journal_faults_ = std::move(faults);
}

std::vector<JournalFault> StatusBoard::journal_faults() const {
    const std::lock_guard lock(mutex_);
    return journal_faults_;
}

std::string StatusBoard::journal_fault() const {
    std::string all;
    for (const JournalFault& fault : journal_faults()) {
        all += (all.empty() ? "" : "; ") + fault.text;
    }
    return all;
}

void StatusBoard::update_broker(const std::string& name, const std::function<void(BrokerStatus&)>& change) {
    const std::lock_guard lock(mutex_);
    change(brokers_[name]);
}

BrokerStatus StatusBoard::broker(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    const auto found = brokers_.find(name);
    return found == brokers_.end() ? BrokerStatus() : found->second;
}

std::string brokers_json(const Settings& settings, const StatusBoard& board) {
    Json list = Json::array();
    for (const MqttSettings& broker : settings.brokers) {
        const BrokerStatus status = board.broker(broker.name);
        Json conditions = Json::array();
        for (const auto& [kind, text] : status.conditions) {
            conditions.push_back({{"kind", to_string(kind)}, {"text", text}, {"is_limit", is_limit(kind)}});
        }
        list.push_back({{"name", broker.name},
                        {"address", to_string(broker.route.broker)},
                        {"connected", status.fault.empty()},
                        {"fault", status.fault},
                        {"backlog", status.backlog},
                        {"bytes", status.bytes},
                        {"conditions", conditions}});
    }
    return dump(list);
}

std::optional<std::string> stuck_line(const Plant& plant) {
    const auto is_stuck = [&](const DeviceSettings& device) { return plant.cache.get(device.id)->line_is_stuck; };
    for (const LineSettings& line : plant.settings.lines) {
        if (std::ranges::any_of(line.devices, is_stuck)) {
            return line.name;
        }
    }
    return std::nullopt;
}

std::string status_line(const Plant& plant, const StatusBoard& board) {
    const auto devices = plant.settings.devices();
    const auto online = std::ranges::count_if(devices, [&](const DeviceSettings* device) {
        return plant.cache.get(device->id)->state == DeviceState::online;
    });
    std::string text = fmt::format("{} of {} devices online", online, devices.size());
    if (const auto line = stuck_line(plant)) {
        text += fmt::format("; the line {} is stuck", *line);
    }
    for (const MqttSettings& broker : plant.settings.brokers) {
        text += "; " + broker_in_words(broker, board.broker(broker.name));
    }
    if (const std::string fault = board.journal_fault(); !fault.empty()) {
        text += "; " + fault;
    }
    return text;
}

} // namespace fg
