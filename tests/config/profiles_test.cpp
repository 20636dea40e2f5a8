#include "config/profile_reader.hpp"
#include "rig/testing.hpp"

#include <set>

namespace fg::test {
namespace {

/// From a list such as "113-115 119".
std::set<Address> addresses(const std::string& words, const std::string& bits) {
    std::set<Address> all;
    for (const auto& [list, make] : {std::pair{words, &word}, std::pair{bits, &bit}}) {
        for (const std::string& run : split(list, ' ')) {
            for (int number = std::stoi(run); number <= std::stoi(split(run, '-').back()); ++number) {
                all.insert(make(number));
            }
        }
    }
    return all;
}

std::set<Address> addresses_where(const std::string& profile, const std::function<bool(const Point&)>& wanted) {
    std::set<Address> all;
    for (const Point& point : builtin_profile(profile)->points) {
        if (wanted(point)) {
            all.insert({point.address, point.alias.value_or(point.address)});
        }
    }
    return all;
}

bool any(const Point& /*point*/) {
    return true;
}

// The lists in these tests are from the manuals' tables and indexes.
TEST(Profiles, HaveEveryWordAndBitOfTheManualsAndNoOther) {
    EXPECT_EQ(
        addresses_where("ac20", any),
        addresses("113-115 119-143 148-154 177-179 181-186 191-193 300-302 347-359 526-529 1000 1003-1014 1016 "
                  "1100-1111 1200-1204 1300-1305 2000-2007 2100-2102 2106-2115 2205-2216 2300-2305 2400-2403 2405 "
                  "2500-2504 2506-2507 2509 3000-3005 3050-3051 4000-4011",
                  "200-202 204-206 210-213 216-219 221-225 227-233 249-259 300-307 310-319"));
    EXPECT_EQ(addresses_where("eurotherm_indicator", any), addresses("1 4 11-73 121-125", "1 4-16"));
}

TEST(Profiles, ScaleTheAc20AsItsManualDoes) {
    const auto with_decimals = [](int places) {
        return addresses_where("ac20", [&](const Point& point) { return point.decimals.otherwise == places; });
    };
    const auto words = [](const std::string& list) { return addresses(list, "1-0"); };
    EXPECT_EQ(with_decimals(2), words("123 127 153"));
    EXPECT_EQ(with_decimals(1), words("128 130-132 148-149 152 1003-1005 1007-1009 1200-1201 2303"));
    const auto by_w300 = builtin_profile("ac20")->read_at(word(300));
    EXPECT_EQ(addresses_where("ac20", [&](const Point& point) { return point.decimals.source == by_w300; }),
              words("137-141 177-179 181-186 191-193 1011-1014 2108-2109 2113-2114 2502-2503"));
    EXPECT_EQ(addresses_where("ac20", [](const Point& point) { return point.off == 0x7FFF; }),
              words("150 1005 1009 1013-1014 1302-1305 2303"));
}

TEST(Profiles, MarkAllThatIsDisruptive) {
    const auto disruptive = [](const Point& point) { return point.disruptive; };
    EXPECT_EQ(
        addresses_where("ac20", disruptive),
        addresses("347-348 526-529 2000-2007 2100-2102 2106-2115 2205-2216 2300-2305 2400-2403 2405 2500-2504 "
                  "2506-2507 2509 3000-3005 3050-3051 4000-4011",
                  "223-225 227-233"));
    EXPECT_EQ(addresses_where("eurotherm_indicator", disruptive), addresses("69-72", "14-16"));
}

TEST(Profiles, KeepThePublishedNames) {
    const auto places = [](const std::string& name, const std::string& points) {
        std::vector<std::string> found;
        for (const std::string& point : split(points, ' ')) {
            found.push_back(
                to_string(builtin_profile(name)->points[builtin_profile(name)->find(point).value()].address));
        }
        return join(found, " ");
    };
    EXPECT_EQ(
        places(
            "ac20",
            "alarm1_state probe_mv carbon_potential dew_point probe_temperature probe_resistance mode "
            "operative_setpoint setpoint setpoint2 co_factor proportional_band integral_time "
            "alarm1_threshold alarm1_relay start_probe_test start_burn_off remote manual alarm_reset aux_input1"),
        "W113 W122 W123 W124 W125 W127 W135 W137 W138 W139 W142 W148 W150 W177 B204 B216 B217 B218 B219 B222 B300");
    EXPECT_EQ(places("eurotherm_indicator",
                     "process_value alarm1_setpoint input_filter alarm1_active alarm1_acknowledge"),
              "W1 W58 W21 B5 B8");
}

TEST(Profiles, ReadBackEveryValueThatTheSimulatorsHold) {
    Rig rig(settings_for(both));
    rig.start();
    for (const DeviceSettings* device : rig.settings.devices()) {
        for (const Point& point : device->profile->points) {
            if (point.has_value()) {
                EXPECT_EQ(rig.reading(point.name, device->id).raw,
                          rig.instrument(device->address).get(point.address))
                    << point.name;
            }
        }
    }
}

} // namespace
} // namespace fg::test
