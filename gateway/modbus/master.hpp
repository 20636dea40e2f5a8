#pragma once

#include "modbus/port.hpp"
#include "support/fault_log.hpp"

#include <atomic>

namespace fg {

/// Does one exchange at a time on a line: keeps the silence, sends, and finds the reply among echoes and noise.
class Master {
public:
    Master(const LineSettings& settings, Port& port, const Clock& clock);

    /// Waits for 3.5 characters of silence, or for `pause` if that is longer.
    Reply exchange(const Request& request, Duration pause = 0s);

    /// Cuts short the exchange under way at that time, and all after it. These may be called from any thread.
    void give_up_at(Instant deadline) { give_up_at_ = deadline; }
    [[nodiscard]] Instant gives_up_at() const { return give_up_at_; }
    [[nodiscard]] bool is_stopping() const { return gives_up_at() != never; }

    /// The settings' framing has changed, so the port is opened again.
    void reframe();

    [[nodiscard]] const LineSettings& settings() const { return settings_; }
    [[nodiscard]] const Clock& clock() const { return clock_; }
    /// Why the port is closed; empty while it is open.
    [[nodiscard]] const std::string& port_fault() const { return port_fault_.cause(); }
    /// Unanswered requests in a row, to whichever devices.
    [[nodiscard]] int unanswered() const { return unanswered_; }
    /// How long the last answered request waited for its reply, without the time on the wire.
    [[nodiscard]] Duration reply_time() const { return reply_time_; }
    [[nodiscard]] Instant last_activity() const { return last_activity_; }
    /// Whether the line has since been quiet for so long that an instrument may have left remote mode.
    [[nodiscard]] bool was_idle_since(Instant time) const;

    std::function<void()> before_a_write = [] {};
    std::function<void()> after_exchange = [] {};

private:
    Reply attempt(const Request& request, Duration pause);
    [[nodiscard]] bool ensure_open();
    [[nodiscard]] bool await_silence(Duration silence);
    Reply await_reply(const Request& request, const Bytes& frame);
    std::optional<Reply> take_reply(const Request& request, const Bytes& frame, Bytes& received, bool& echoed);
    [[nodiscard]] bool receive(Bytes& received, Instant deadline);
    [[nodiscard]] bool survived(const Port::Status& status);
    [[nodiscard]] Duration wire_time(std::size_t bytes) const;

    const LineSettings& settings_;
    Port& port_;
    const Clock& clock_;
    FaultLog port_fault_;
    bool open_ = false;
    /// Above zero while the adapter is taken to echo.
    int echo_trust_ = 0;
    int unanswered_ = 0;
    Duration reply_time_{};
    Instant reopen_at_;
    Instant last_activity_;
    Instant idle_until_;
    std::atomic<Instant> give_up_at_ = never;
};

} // namespace fg
