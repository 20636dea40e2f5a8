#pragma once

#include "modbus/mbap_frame.hpp"
#include "modbus_tcp/unit_view.hpp"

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
    /// The reply's PDU; empty if it is sent later.
    using Answer = tl::expected<Bytes, Exception>;
    /// What a unit id stands for. Both are null if it is not in use.
    struct Unit {
        const DeviceSettings* device = nullptr;
        const PlantUnit* points = nullptr;
    };

    [[nodiscard]] Answer answer(const MbapFrame& request, const Peer& peer);
    [[nodiscard]] Answer answer_read(ByteView request, Unit unit, Table table) const;
    [[nodiscard]] Answer answer_write(const MbapFrame& request, Unit unit, Table table, const Peer& peer);
    [[nodiscard]] View view_of(const DeviceSettings& device, const Snapshot& snapshot) const;
    [[nodiscard]] tl::expected<UnitWrites, Outcome> writes_for(Unit unit, const Written& written) const;
    /// Puts the refusal of a whole request into the audit.
    void refuse(Unit unit, Address first, const UnitWrites& writes, const Outcome& refusal,
                const Origin& origin) const;
    [[nodiscard]] std::vector<Command> commands_for(const UnitWrites& writes, const Origin& origin) const;
    /// The loads are marked only once the devices' writes have succeeded.
    void submit(const UnitWrites& writes, const Origin& origin, Client client) const;

    WritablePlant served_;
    const ModbusTcpSettings& settings_;
    const Cache& cache_;
    const Clock& clock_;
    std::array<Unit, 256> units_;
};

} // namespace fg::modbus_tcp
