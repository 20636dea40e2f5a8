#pragma once

#include "status/status_board.hpp"

namespace fg::web {

/// All that one request can see. A reload does not wait for it, nor change it.
struct Sources {
    std::shared_ptr<const Plant> plant;
    const Settings& settings;
    const Cache& cache;
    const StatusBoard& board;
    const std::function<std::vector<ScadaClient>()>& scada_clients;
};

/// The cards of the overview.
[[nodiscard]] std::string overview_json(const Sources& sources);
/// Every point, with where to find it.
[[nodiscard]] std::string device_json(const Sources& sources, const DeviceSettings& device);
[[nodiscard]] std::string metrics_text(const Sources& sources);

/// The lines' health. It remembers their last totals, to tell their present load.
class HealthReport {
public:
    [[nodiscard]] std::string json(const Sources& sources);

private:
    struct Mark {
        Instant at;
        Duration busy{};
        double load = 0;
    };

    [[nodiscard]] double load_of(const std::string& line, Duration busy);

    Instant made_at_ = system_clock().now();
    std::mutex mutex_;
    std::map<std::string, Mark> marks_;
};

} // namespace fg::web
