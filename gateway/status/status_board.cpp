#include "status/status_board.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {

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

void StatusBoard::set_broker_fault(std::string cause) {
    const std::lock_guard lock(mutex_);
    broker_fault_ = std::move(cause);
}

std::string StatusBoard::broker_fault() const {
    const std::lock_guard lock(mutex_);
    return broker_fault_;
}

void StatusBoard::set_backlog(const std::string& consumer, std::int64_t count) {
    const std::lock_guard lock(mutex_);
    backlogs_[consumer] = count;
}

std::int64_t StatusBoard::backlog(const std::string& consumer) const {
    const std::lock_guard lock(mutex_);
    const auto found = backlogs_.find(consumer);
    return found == backlogs_.end() ? 0 : found->second;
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
    if (plant.settings.mqtt) {
        text += board.broker_fault().empty() ? "; broker connected" : "; broker not connected";
    }
    if (const std::string fault = board.journal_fault(); !fault.empty()) {
        text += "; " + fault;
    }
    return text;
}

} // namespace fg
