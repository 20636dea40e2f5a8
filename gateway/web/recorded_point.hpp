#pragma once

#include "web/inquiry.hpp"

namespace fg::web {

/// A point as the journal names it. Its device may have left the configuration.
struct RecordedPoint {
    std::string device;
    std::string name;

    [[nodiscard]] std::string path() const { return device + "/" + name; }
    /// Null if the configuration has it no more.
    [[nodiscard]] const Point* in(const Settings& settings) const;
    /// Its own profile. For a former device, the first that has such a point, since a renamed one has kept its
    /// profile. Null if there is none.
    [[nodiscard]] const Profile* likely_profile(const Settings& settings) const;
    [[nodiscard]] std::string label(const Settings& settings) const;
    /// As the instrument has them now, if it still has that unit.
    [[nodiscard]] std::optional<int> decimals_in(const std::string& unit, const Sources& sources) const;
    friend bool operator==(const RecordedPoint&, const RecordedPoint&) = default;
};

/// Those of the devices' points that have a trend, by their profiles and by their samples around that time.
[[nodiscard]] std::vector<RecordedPoint> trended_points(Inquiry& inquiry, const std::vector<std::string>& devices,
                                                        WallTime time);
/// Those that the parameter `points` names, as DEVICE/POINT or as a POINT of any device.
[[nodiscard]] std::vector<RecordedPoint> named_points(const Inquiry& inquiry,
                                                      const std::vector<RecordedPoint>& known);
/// The last before that time, or else the first.
[[nodiscard]] std::optional<journal::Record> sample_near(journal::Reader& reader, const std::string& device,
                                                         WallTime time);

/// As the instrument would show it: a choice's name, on or off, or with those decimals. The point may be null.
[[nodiscard]] std::string shown_value(const Value& value, const Point* point, int decimals);

inline constexpr std::size_t most_trended_points = 48;

} // namespace fg::web
