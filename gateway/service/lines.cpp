#include "service/lines.hpp"

#include <algorithm>

namespace fg {
namespace {

/// A line looks at the time ten times a second, even within an exchange.
constexpr Duration time_to_give_up = 250ms;

} // namespace

void Lines::prepare(const Settings& settings) {
    prepared_.clear();
    for (const LineSettings& line : settings.lines) {
        if (!by_port_.contains(line.port)) {
            prepared_.emplace(line.port, std::make_unique<LineThread>(line, sinks_));
        }
    }
}

std::vector<DeviceHandle> Lines::configure(const Settings& settings) {
    std::map<std::string, std::unique_ptr<LineThread>> earlier;
    earlier.swap(by_port_);
    std::vector<DeviceHandle> handles;
    for (const LineSettings& line : settings.lines) {
        by_port_.insert((earlier.contains(line.port) ? earlier : prepared_).extract(line.port));
        std::ranges::move(by_port_.at(line.port)->line().configure(line), std::back_inserter(handles));
    }
    for (auto& [port, thread] : earlier) {
        thread->line().begin_stop("a reload has taken the device's line away");
        leaving_.push_back(std::move(thread));
    }
    return handles;
}

void Lines::reap() {
    prepared_.clear();
    std::erase_if(leaving_, [](const auto& thread) { return thread->has_ended(); });
}

std::vector<Debt> Lines::stop(const std::function<void()>& meanwhile) {
    reap();
    for (auto& [port, thread] : by_port_) {
        thread->line().begin_stop("the gateway is stopping");
        leaving_.push_back(std::move(thread));
    }
    by_port_.clear();
    const auto is_at_work = [](const auto& thread) {
        return !thread->line().stopped() && system_clock().now() < thread->line().gives_up_at() + time_to_give_up;
    };
    for (Instant called_at = system_clock().now(); std::ranges::any_of(leaving_, is_at_work);) {
        std::this_thread::sleep_for(2ms);
        if (system_clock().now() >= called_at + 1s) {
            called_at = system_clock().now();
            meanwhile();
        }
    }
    std::vector<Debt> undone;
    for (const auto& thread : leaving_) {
        for (const Debt& debt : thread->line().debts()) {
            undone.push_back(debt);
            // One that has stopped has said so itself.
            if (!thread->line().stopped()) {
                log::error("{}: its line is stuck: {}", debt.device, debt.text);
            }
        }
    }
    return undone;
}

bool Lines::any_hangs() const {
    return !std::ranges::all_of(leaving_, [](const auto& thread) { return thread->line().stopped(); });
}

} // namespace fg
