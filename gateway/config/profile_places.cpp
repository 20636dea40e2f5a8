// Where each point is served in the Modbus TCP views.
#include "config/profile_parts.hpp"
#include "model/register_map.hpp"

#include <algorithm>
#include <set>

namespace fg::profile_parts {

namespace {

constexpr int first_spare_place = 10'000;

class Places {
public:
    /// False if there is no room for it there.
    [[nodiscard]] bool take(Point& point, int number) {
        const auto place = [&](int i) { return Address{point.place.table, static_cast<Word>(number + i)}; };
        const auto next_taken = taken_.lower_bound(place(0));
        if (number + point.places() - 1 > last_place ||
            (next_taken != taken_.end() && *next_taken < place(point.places()))) {
            return false;
        }
        for (int i = 0; i < point.places(); ++i) {
            taken_.insert(place(i));
        }
        point.place = place(0);
        return true;
    }

    void take_alias(Point& point, const Node& node) {
        point.alias = Address{point.place.table, static_cast<Word>(node.integer(0, last_place))};
        if (point.width() > 1 || !point.has_value() || taken_.contains(*point.alias)) {
            node.fail(R"("alias" is for a value of one word or bit, and needs a free address)");
        }
        taken_.insert(*point.alias);
    }

    void take_a_spare_one(Point& point, const Node& node) {
        point.place_is_chosen = true;
        for (int number = first_spare_place; !take(point, number); ++number) {
            if (number > last_place) {
                node.fail(R"(no spare Modbus TCP address is left for it; give it one with "place")");
            }
        }
    }

private:
    std::set<Address> taken_;
};

/// The value whose address a command shares, if there is one.
const Point* twin_of(const Point& point, const Profile& profile) {
    const auto is_twin = [&](const Point& other) {
        return other.address == point.address && other.has_value() && !other.is_part_of_word();
    };
    const auto twin = std::ranges::find_if(profile.points, is_twin);
    return point.access == Access::command && twin != profile.points.end() ? &*twin : nullptr;
}

} // namespace

/// First the places that the profile gives, then the own addresses that fit, and last the spare places.
void place_points(Draft& draft) {
    auto& points = draft.profile.points;
    Places places;
    std::vector<PointId> unplaced;
    std::vector<PointId> twins;
    for (PointId id = 0; id < points.size(); ++id) {
        const Node* place = draft.rows[id].find("place");
        if (!place) {
            (twin_of(points[id], draft.profile) ? twins : unplaced).push_back(id);
        } else if (!places.take(points[id], place->integer(0, last_place))) {
            place->fail("this Modbus TCP address is taken by another point, or leaves no room for all its words");
        }
    }
    std::ranges::stable_sort(unplaced, {},
                             [&](PointId id) { return points[id].address.table >= Table::input_bit; });
    std::set<PointId> left;
    for (const PointId id : unplaced) {
        if (points[id].is_part_of_word() || !places.take(points[id], points[id].address.number)) {
            left.insert(id);
        }
    }
    for (PointId id = 0; id < points.size(); ++id) {
        if (const Node* alias = draft.rows[id].find("alias")) {
            places.take_alias(points[id], *alias);
        }
    }
    for (const PointId id : left) {
        places.take_a_spare_one(points[id], *draft.rows[id].own);
    }
    for (const PointId id : twins) {
        points[id].place = twin_of(points[id], draft.profile)->place;
    }
}

} // namespace fg::profile_parts
