#include "model/main_values.hpp"

#include <set>

namespace fg {
namespace {

void add_alternatives(const Lookup<PointId>& lookup, std::set<PointId>& points) {
    for (const auto& each : lookup.cases) {
        add_alternatives(each.then, points);
    }
    points.insert(*lookup.otherwise);
}

std::set<PointId> alternatives(const Lookup<PointId>& lookup) {
    std::set<PointId> points;
    add_alternatives(lookup, points);
    return points;
}

} // namespace

std::vector<OverviewValue> headline(const Profile& profile) {
    constexpr std::size_t usual_count = 4;
    std::vector<OverviewValue> values = profile.overview;
    const bool marks_some = std::ranges::any_of(profile.points, &Point::is_main);
    for (PointId id = 0; profile.overview.empty() && id < profile.points.size() && values.size() < usual_count;
         ++id) {
        const Point& point = profile.points[id];
        if (marks_some ? point.is_main : point.poll_class == PollClass::live && point.has_value()) {
            values.push_back({{.otherwise = id}, ""});
        }
    }
    return values;
}

PointId chosen_point(const Lookup<PointId>& lookup, const Snapshot& snapshot) {
    for (const auto& each : lookup.cases) {
        if (each.word == snapshot.readings[*lookup.source].raw) {
            return chosen_point(each.then, snapshot);
        }
    }
    return *lookup.otherwise;
}

std::vector<bool> main_values(const Snapshot& snapshot) {
    const std::vector<Point>& points = snapshot.profile->points;
    std::vector<bool> is_main;
    std::ranges::transform(points, std::back_inserter(is_main), &Point::is_main);
    const bool marks_none = std::ranges::none_of(points, &Point::is_main);
    const std::vector<OverviewValue> card = headline(*snapshot.profile);
    for (const OverviewValue& value : card) {
        for (const PointId id : alternatives(value.point)) {
            is_main[id] = false;
        }
    }
    for (const OverviewValue& value : card) {
        const bool is_undecided = value.point.source && !snapshot.readings[*value.point.source].raw;
        for (const PointId id :
             is_undecided ? alternatives(value.point) : std::set{chosen_point(value.point, snapshot)}) {
            is_main[id] = marks_none || points[id].is_main;
        }
    }
    return is_main;
}

std::vector<bool> possible_main_values(const std::shared_ptr<const Profile>& profile) {
    return main_values({.profile = profile, .readings = std::vector<Reading>(profile->points.size())});
}

} // namespace fg
