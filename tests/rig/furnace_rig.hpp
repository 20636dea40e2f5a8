#pragma once

#include "model/json.hpp"
#include "rig/scada_rig.hpp"

namespace fg::test {

/// An AC20 and an indicator in the furnace f1, with these further keys.
inline Settings furnace_with(const std::string& keys) {
    return settings_for(ac20_with("allow: {setpoint: {max: 1.3}}") +
                            ", {name: quench, profile: eurotherm_indicator, address: 2}",
                        "",
                        "furnaces: [{name: f1, devices: [furnace, quench], " + keys +
                            "}]\nmodbus_tcp: {write_from: ['::/0'], units: [{unit_id: 100, points: [f1/load, "
                            "furnace/setpoint, quench/process_value, f1/alarms]}]}");
}

struct FurnaceRig : ScadaRig {
    explicit FurnaceRig(const std::string& keys) : ScadaRig(furnace_with(keys)) {}

    [[nodiscard]] std::vector<Alarm> alarms() const { return furnace_board().alarms.get()->standing; }
    [[nodiscard]] std::vector<std::string> labels() const {
        std::vector<std::string> all;
        for (const Alarm& alarm : alarms()) {
            all.push_back(alarm.label);
        }
        return all;
    }
    /// As the journal would hold them.
    [[nodiscard]] std::vector<Json> events(EventType type) const {
        std::vector<Json> all;
        for (const Event& event : recorder.events) {
            if (event.type == type) {
                all.push_back(Json::parse(journal::record_of(event).body));
                all.back()["device"] = event.device;
            }
        }
        return all;
    }
    /// Such as `+offline` and `-offline`.
    [[nodiscard]] std::vector<std::string> comings_and_goings() const {
        std::vector<std::string> all;
        for (const Json& event : events(EventType::alarm)) {
            if (event.contains("active")) {
                all.push_back((event["active"] == true ? "+" : "-") + text_in(event, "name"));
            }
        }
        return all;
    }
    void hold(int address, Address place, int value, Duration time = 6s) {
        instrument(address).set(place, value);
        run(time);
    }
};

} // namespace fg::test
