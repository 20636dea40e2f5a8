#pragma once

#include "status/status_board.hpp"

namespace fg::web {

class Rates;

/// All that one request can see. A reload does not wait for it, nor change it.
struct Sources {
    std::shared_ptr<const Plant> plant;
    const Settings& settings;
    const Cache& cache;
    StatusBoard& board;
    const std::function<std::vector<ScadaClient>()>& scada_clients;
    const Rates& rates;
};

/// Is answered with 404.
struct NotFound : std::runtime_error {
    using std::runtime_error::runtime_error;
};

[[nodiscard]] inline bool has_trend(const Point& point) {
    return point.poll_class == PollClass::live && point.has_value() && !point.is_bit() && !point.is_text();
}

/// The cards of the overview.
[[nodiscard]] std::string overview_json(const Sources& sources);
/// Every point, with where to find it.
[[nodiscard]] std::string device_json(const Sources& sources, const DeviceSettings& device);
[[nodiscard]] std::string metrics_text(const Sources& sources);
[[nodiscard]] std::string health_json(const Sources& sources);

} // namespace fg::web
