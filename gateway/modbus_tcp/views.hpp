#pragma once

#include "cache/cache.hpp"
#include "model/command.hpp"

#include <tl/expected.hpp>

namespace fg::modbus_tcp {

enum class Exception : std::uint8_t {
    illegal_function = 0x01,
    illegal_address = 0x02,
    illegal_value = 0x03,
    device_failure = 0x04,
    device_busy = 0x06,
    no_path = 0x0A,
    no_response = 0x0B,
};

/// One device as SCADA sees it at one moment.
struct View {
    const ModbusTcpSettings& settings;
    const Snapshot& snapshot;
    std::optional<Result> last_result;
    Instant now;

    /// Bits come as 0 and 1.
    [[nodiscard]] tl::expected<Word, Exception> read(Address address) const;
};

/// What a write of these words or bits asks for, or why it asks for nothing that exists.
[[nodiscard]] tl::expected<std::vector<PointWrite>, std::string>
writes_for(const Profile& profile, Address first, const std::vector<Word>& values, WordOrder order);

/// Empty for `ok`.
[[nodiscard]] std::optional<Exception> exception_for(const Outcome& outcome);

} // namespace fg::modbus_tcp
