#pragma once

#include "mqtt/payloads.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// Of a device or a point, as a command gives it.
inline constexpr std::size_t longest_name = 128;

/// One value for one point of a device or a furnace, in whichever dialect it came.
struct Submission {
    std::string device;
    std::string point;
    CommandPayload payload;
    /// What the audit shows of a load's id that cannot be made out.
    std::string as_sent;
    std::optional<Outcome> refusal;
};

/// What speaks against a command, whatever it asks for.
[[nodiscard]] std::optional<Outcome> refusal_of(const Message& message, const MqttSettings& broker);
/// Hands it to the write path or to the loads, which also record a refusal. The client gets one reply.
void submit(const Submission& submission, const MqttSettings& broker, const WritablePlant& served,
            const Client& client);

} // namespace fg::mqtt
