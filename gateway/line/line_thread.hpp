#pragma once

#include "line/line.hpp"
#include "support/wakeup.hpp"

#include <thread>

namespace fg {

/// Runs a line on its real port, in a thread of its own.
class LineThread {
public:
    /// Throws NoThread.
    LineThread(const LineSettings& settings, const Sinks& sinks);
    LineThread(const LineThread&) = delete;
    LineThread& operator=(const LineThread&) = delete;
    /// Waits for the line to stop, which a stuck one never does.
    ~LineThread();

    [[nodiscard]] Line& line() { return line_; }
    [[nodiscard]] bool has_ended() const { return has_ended_; }

private:
    void run();

    /// Shared with the devices' handles, which may outlive the line.
    std::shared_ptr<Wakeup> wakeup_ = std::make_shared<Wakeup>();
    std::unique_ptr<Transport> transport_;
    Line line_;
    std::atomic<bool> has_ended_ = false;
    std::jthread thread_;
};

} // namespace fg
