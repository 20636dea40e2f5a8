#pragma once

#include "modbus_tcp/views.hpp"
#include "status/plant.hpp"

#include <map>

namespace fg::modbus_tcp {

/// What one request to a unit asks for.
struct UnitWrites {
    struct LoadWrite {
        LoadRequest request;
        /// Set if the float is no load's number.
        std::optional<Outcome> refusal{};
    };

    std::map<DeviceId, std::vector<PointWrite>> devices{};
    std::vector<LoadWrite> loads{};
    bool covers_a_furnace = false;
};

/// A unit of the plant's points, as a PLC sees it in one request.
class UnitView {
public:
    UnitView(const PlantUnit& unit, const Plant& plant, Instant now)
        : unit_(unit), settings_(*plant.settings.modbus_tcp), cache_(plant.cache),
          alarms_(plant.furnaces->alarms.get()), loads_(plant.furnaces->loads.get()), now_(now) {}

    /// Past the last point, it reads as a dead one would.
    [[nodiscard]] Word read(int address);
    /// The words of quality and age are passed over.
    [[nodiscard]] tl::expected<UnitWrites, Outcome> writes_for(const Written& written);

private:
    /// The same one throughout, so that a float's two words and its quality belong together.
    [[nodiscard]] const Snapshot& snapshot_of(DeviceId device);
    [[nodiscard]] std::optional<double> number_of(const FurnacePoint& point) const;
    [[nodiscard]] PointWrite write_of(PlantPoint point, float number, bool is_alone);

    const PlantUnit& unit_;
    const ModbusTcpSettings& settings_;
    const Cache& cache_;
    std::shared_ptr<const AlarmList> alarms_;
    std::shared_ptr<const RunningLoads> loads_;
    Instant now_;
    std::map<DeviceId, std::shared_ptr<const Snapshot>> snapshots_;
};

} // namespace fg::modbus_tcp
