#pragma once

#include "model/command.hpp"
#include "mqtt/message.hpp"

#include <tl/expected.hpp>

namespace fg::mqtt {

[[nodiscard]] std::string point_payload(const Point& point, const Reading& reading);
[[nodiscard]] std::string device_status_payload(const DeviceSettings& device, const Snapshot& snapshot);

enum class Presence : std::uint8_t {
    offline,
    /// Online, while some retained values may still be those of an earlier connection.
    renewing,
    online,
};
[[nodiscard]] std::string gateway_status_payload(Presence presence, std::string_view journal_fault);

/// If a JSON object is too long for the packet size, its longest texts lose their middle, and it says so.
[[nodiscard]] Message shortened_to_fit(Message message, std::size_t most_bytes);

struct CommandPayload {
    /// The value, or why there is none.
    tl::expected<Value, std::string> value;
    std::string id{};
    /// The client gave the id as a number, and gets it back as one.
    bool numeric_id = false;
    Attribution attribution{};
    /// A payload that is no object and has no quotes, such as 12E4, as a string takes it.
    std::optional<std::string> bare_text{};
    /// A load's, as texts; or what is wrong with them.
    tl::expected<NamedValues, std::string> fields{};
};

[[nodiscard]] CommandPayload parse_command(std::string_view payload);
/// Of a start; "0" for an end. Otherwise why it is neither.
[[nodiscard]] tl::expected<std::string, std::string> load_id_in(const CommandPayload& command);
[[nodiscard]] std::string result_payload(const CommandPayload& command, const Outcome& outcome);

} // namespace fg::mqtt
