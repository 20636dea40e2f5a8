#include "model/main_values.hpp"

#include <utility>

namespace fg {
namespace {

void unmark_alternatives(const Lookup<PointId>& lookup, std::vector<bool>& is_main) {
    for (const auto& each : lookup.cases) {
        unmark_alternatives(each.then, is_main);
    }
    is_main[*lookup.otherwise] = false;
}

} // namespace

std::vector<OverviewValue> headline(const Profile& profile) {
    constexpr std::size_t usual_count = 4;
    std::vector<OverviewValue> values = profile.overview;
    for (PointId id = 0; profile.overview.empty() && id < profile.points.size() && values.size() < usual_count;
         ++id) {
        if (profile.points[id].poll_class == PollClass::live && profile.points[id].has_value()) {
            values.push_back({{.otherwise = id}, ""});
        }
    }
    return values;
}

PointId chosen_point(const Lookup<PointId>& lookup, const Snapshot& snapshot) {
    for (const auto& each : lookup.cases) {
        if (std::cmp_equal(each.word, snapshot.readings[*lookup.source].raw.value_or(no_value))) {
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
        unmark_alternatives(value.point, is_main);
    }
    for (const OverviewValue& value : card) {
        const PointId chosen = chosen_point(value.point, snapshot);
        is_main[chosen] = marks_none || points[chosen].is_main;
    }
    return is_main;
}

} // namespace fg
