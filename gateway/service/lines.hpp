#pragma once

#include "line/line_thread.hpp"

namespace fg {

/// The lines' threads, one for each port. A reload starts and stops only those whose port comes or goes.
class Lines {
public:
    explicit Lines(Sinks sinks) : sinks_(std::move(sinks)) {}

    /// Starts the threads that these settings lack, and changes nothing else. Throws NoThread.
    void prepare(const Settings& settings);
    /// After `prepare`. Returns a handle for each of the settings' devices. It waits for nothing.
    [[nodiscard]] std::vector<DeviceHandle> configure(const Settings& settings);
    /// Lets go of the lines that have finished leaving, or were prepared in vain.
    void reap();

    /// Stops them all, side by side, and returns what could not be given back. `meanwhile` is called each second.
    [[nodiscard]] std::vector<Debt> stop(const std::function<void()>& meanwhile);
    /// After a stop.
    [[nodiscard]] bool any_hangs() const;

private:
    Sinks sinks_;
    std::map<std::string, std::unique_ptr<LineThread>> by_port_;
    /// Prepared, and without a device so far.
    std::map<std::string, std::unique_ptr<LineThread>> prepared_;
    std::vector<std::unique_ptr<LineThread>> leaving_;
};

} // namespace fg
