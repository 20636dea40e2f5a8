#pragma once

#include "model/settings.hpp"

#include <functional>

namespace fg::mqtt {

struct Finding {
    enum class Kind : std::uint8_t { works, limit, refused };

    std::string subject;
    Kind kind = Kind::works;
    std::string text;
};

constexpr auto names_of(Finding::Kind /*tag*/) {
    using enum Finding::Kind;
    return std::to_array<Name<Finding::Kind>>({{works, "works"}, {limit, "limit"}, {refused, "refused"}});
}

/// Connects, and tries what the service would need. It leaves nothing retained, and runs no command.
/// `between_waits` may throw to end it.
[[nodiscard]] std::vector<Finding> try_broker(const MqttSettings& broker, const std::vector<std::string>& devices,
                                              const std::function<void()>& between_waits);

} // namespace fg::mqtt
