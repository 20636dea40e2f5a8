#pragma once

#include "modbus/rtu_transport.hpp"
#include "simulator/wire.hpp"

#include <algorithm>

namespace fg::test {

struct FakeClock final : Clock {
    [[nodiscard]] Instant now() const override { return time; }
    [[nodiscard]] WallTime wall() const override { return WallTime(time.time_since_epoch() + wall_offset); }

    Instant time{1h};
    /// 2026-01-01 00:00 UTC at the start.
    Duration wall_offset = 1'767'225'600s - 1h;
};

/// Lends a transport a port that the test keeps.
struct LentPort final : Port {
    explicit LentPort(Port& kept) : port(kept) {}

    Status open() override { return port.open(); }
    void close() override { port.close(); }
    Status send(ByteView frame) override { return port.send(frame); }
    Status receive(Bytes& received, Instant deadline) override { return port.receive(received, deadline); }

    Port& port;
};

/// A port on a simulated wire. Waiting on it is what makes time pass.
struct WirePort final : Port {
    WirePort(sim::Wire& line, FakeClock& time) : wire(line), clock(time) {}

    Status open() override {
        ++opens;
        std::ignore = wire.arrivals(clock.time);
        return status();
    }
    void close() override {}
    Status send(ByteView frame) override {
        if (plugged) {
            wire.transmit(frame, clock.time);
            after_send();
        }
        return status();
    }
    Status receive(Bytes& received, Instant deadline) override {
        if (plugged) {
            clock.time = std::max(clock.time, std::min(deadline, wire.next_arrival()));
            std::ranges::copy(wire.arrivals(clock.time), std::back_inserter(received));
            while_waiting();
        }
        return status();
    }
    [[nodiscard]] Status status() const {
        return plugged ? Status{} : tl::unexpected<std::string>("the adapter is unplugged");
    }

    sim::Wire& wire;
    FakeClock& clock;
    bool plugged = true;
    int opens = 0;
    std::function<void()> after_send = [] {};
    std::function<void()> while_waiting = [] {};
};

} // namespace fg::test
