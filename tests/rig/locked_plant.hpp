#pragma once

#include "rig/testing.hpp"

namespace fg::test {

inline constexpr const char* writes_with_a_key =
    "writes: {key: 42, allow: {setpoint: {}, setpoint2: {}, setpoint3: {}, integral_time: {}, remote: {}}}";

struct HardLine {
    const char* name;
    int baud;
    Duration turnaround;
    double loss = 0;
    int size = 8;
};

/// The reference plant on such a line, with the AC20 at address 2 locked.
struct LockedPlant : Rig {
    explicit LockedPlant(const HardLine& plant) : Rig(reference_plant(writes_with_a_key, plant.baud, plant.size)) {
        set_turnarounds(*this, plant.turnaround, std::min<Duration>(plant.turnaround, 20ms));
        lock_group(1, 2);
        lock_group(4, 2);
        wire.loss = plant.loss;
        start();
    }
    [[nodiscard]] bool is_as_found() {
        return instrument(2).get(bit(218)) == 0 && instrument(2).get(word(349)) == 2;
    }

    /// A driver that sends its request three times, 1 s apart, from `after` on. Empty if no answer came in time.
    std::optional<Result> drive(Address address, int raw, Duration after) {
        // The requests arrive in the middle of exchanges, as they do from another thread.
        const Instant first = clock.time + after;
        int attempts = 0;
        std::optional<std::pair<Result, Instant>> answer;
        port.while_waiting = [&] {
            if (!answer && attempts < 3 && clock.time >= first + attempts * 1s) {
                ++attempts;
                dispatcher().submit(from_scada("192.0.2.10", 1, address, raw, 1),
                                    {[&](const Outcome& outcome) { answer = {outcome.result, clock.time}; }});
            }
        };
        run_until([&] { return answer.has_value(); });
        port.while_waiting = [] {};
        return answer->second <= first + 3s ? std::optional(answer->first) : std::nullopt;
    }
};

/// The greatest age that any device's live values reach while this exists.
class OldestValue {
public:
    explicit OldestValue(Rig& rig) : rig_(rig) {
        rig_.port.while_waiting = [this] {
            for (DeviceId device = 0; device < rig_.settings.lines.front().devices.size(); ++device) {
                age_ = std::max<Duration>(age_, rig_.clock.time - *rig_.snapshot(device)->live_at);
            }
        };
    }
    OldestValue(const OldestValue&) = delete;
    OldestValue& operator=(const OldestValue&) = delete;
    ~OldestValue() {
        rig_.port.while_waiting = [] {};
    }
    [[nodiscard]] Duration age() const { return age_; }

private:
    Rig& rig_;
    Duration age_{};
};

} // namespace fg::test
