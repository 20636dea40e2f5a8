#pragma once

#include "modbus/pdu.hpp"
#include "modbus_tcp/views.hpp"
#include "status/plant.hpp"

namespace fg::modbus_tcp {

/// One client, as the protocol needs to know it.
struct Peer {
    Origin origin;
    IpAddress address{};
    /// Sends a reply that comes later than its request. Called from any thread.
    std::function<void(Bytes)> send_later;
    std::function<bool()> present;
};

/// Modbus TCP from bytes to bytes, without sockets.
class Protocol {
public:
    Protocol(WritablePlant served, const Clock& clock);

    /// Serves the whole requests at the start of the input, and appends the replies that are ready.
    /// Returns how many bytes that used up, or nothing if the input is not Modbus TCP.
    [[nodiscard]] std::optional<std::size_t> serve(ByteView input, Bytes& output, const Peer& peer);

private:
    using Served = tl::expected<void, Exception>;

    [[nodiscard]] Served serve_request(ByteView frame, Bytes& output, const Peer& peer);
    [[nodiscard]] Served serve_read(ByteView frame, DeviceId device, Table table, Bytes& output) const;
    [[nodiscard]] Served serve_write(ByteView frame, DeviceId device, Table table, const Peer& peer);

    WritablePlant served_;
    const ModbusTcpSettings& settings_;
    const Cache& cache_;
    const Clock& clock_;
    std::array<std::optional<DeviceId>, 256> units_;
};

} // namespace fg::modbus_tcp
