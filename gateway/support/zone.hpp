#pragma once

#include "support/time.hpp"

#include <ctime>
#include <memory>

namespace cctz {
class time_zone;
}

namespace fg {

/// The time zone in which times are shown. By default it is the machine's own.
class Zone {
public:
    /// Such as "Europe/Berlin". Throws std::invalid_argument if the machine has no such zone.
    [[nodiscard]] static Zone named(const std::string& name);

    [[nodiscard]] Duration offset_at(WallTime time) const { return parts_of(time).tm_gmtoff * 1s; }
    /// By a format of `strftime`.
    [[nodiscard]] std::string text(WallTime time, const char* format) const;
    /// In ISO 8601, with milliseconds and the offset.
    [[nodiscard]] std::string iso(WallTime time) const;
    /// Such as "Europe/Berlin (UTC+01:00)".
    [[nodiscard]] std::string name_at(WallTime time) const;

private:
    [[nodiscard]] std::tm parts_of(WallTime time) const;
    [[nodiscard]] std::string offset_text(WallTime time) const;

    /// Null for the machine's own.
    std::shared_ptr<const cctz::time_zone> rules_;
};

} // namespace fg
