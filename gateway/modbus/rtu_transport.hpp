#pragma once

#include "modbus/port.hpp"
#include "modbus/rtu_frame.hpp"
#include "modbus/transport.hpp"
#include "support/fault_log.hpp"

namespace fg {

/// Modbus RTU on any port: keeps 3.5 characters of silence, sends, and finds the reply among echoes and noise.
class RtuTransport final : public Transport {
public:
    RtuTransport(LineSettings settings, std::unique_ptr<Port> port, const Clock& clock);

    Reply exchange(const Request& request, Duration pause, const std::atomic<Instant>& deadline) override;
    void configure(const LineSettings& settings) override;

    [[nodiscard]] const std::string& fault() const override { return port_fault_.cause(); }
    [[nodiscard]] Instant last_activity() const override { return last_activity_; }
    [[nodiscard]] bool may_deliver_late() const override { return settings_.server.has_value(); }

private:
    [[nodiscard]] bool ensure_open();
    [[nodiscard]] bool await_silence(Duration silence, Instant give_up_at);
    Reply await_reply(const Request& request, const Bytes& frame, const std::atomic<Instant>& give_up_at);
    std::optional<Reply> take_reply(const Request& request, const Bytes& frame, Bytes& received, bool& echoed);
    [[nodiscard]] bool receive(Bytes& received, Instant deadline);
    [[nodiscard]] bool survived(const Port::Status& status);
    [[nodiscard]] Duration wire_time(std::size_t bytes) const;

    LineSettings settings_;
    std::unique_ptr<Port> port_;
    const Clock& clock_;
    FaultLog port_fault_;
    bool open_ = false;
    /// Above zero while the adapter is taken to echo.
    int echo_trust_ = 0;
    Instant reopen_at_;
    Instant last_activity_;
};

} // namespace fg
