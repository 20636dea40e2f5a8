#include "config/profile_reader.hpp"
#include "config/sections.hpp"
#include "model/alarm.hpp"

#include <fmt/core.h>

namespace fg::sections {
namespace {

constexpr std::size_t most_furnaces = 128;
constexpr std::size_t most_devices_of_a_furnace = 64;
constexpr std::size_t most_alarm_rules = 64;

std::vector<std::string> read_members(const Node& node, const Settings& settings) {
    std::vector<std::string> names;
    for (const Node& item : node.one_or_more()) {
        const std::string& name = item.text();
        if (!settings.find_device(name)) {
            item.fail(fmt::format(R"(there is no device "{}"{})", name, suggestion(name, settings.device_names())));
        }
        if (const FurnaceSettings* other = settings.furnace_of(name)) {
            item.fail(
                fmt::format("{} is in the furnace {} already; a device can be in only one", name, other->name));
        }
        if (std::ranges::count(names, name) > 0) {
            item.fail(fmt::format("{} is in this furnace twice", name));
        }
        names.push_back(name);
    }
    if (names.empty() || names.size() > most_devices_of_a_furnace) {
        node.fail(fmt::format("a furnace takes from 1 to {} devices", most_devices_of_a_furnace));
    }
    return names;
}

PlantPoint read_own_point(const Node& node, const FurnaceSettings& furnace, const Settings& settings) {
    const PlantPoint point = read_plant_point(node, settings);
    if (settings.point(point).is_text() || !settings.point(point).has_value()) {
        node.fail(fmt::format("{} has no number that could be watched", node.text()));
    }
    if (const std::string& device = settings.devices()[point.device]->name; !furnace.has_device(device)) {
        node.fail(fmt::format(R"({} is not among this furnace's "devices")", device));
    }
    return point;
}

void read_loads(const Node& node, FurnaceSettings& furnace, const Settings& settings) {
    node.allow_keys({"via", "while"});
    if (const Node* via = node.find("via")) {
        furnace.loads_via.clear();
        for (const Node& way : via->one_or_more()) {
            furnace.loads_via.push_back(way.choice<Via>());
        }
    }
    if (const Node* input = node.find("while")) {
        furnace.load_input = read_own_point(*input, furnace, settings);
        if (!settings.point(*furnace.load_input).is_bit()) {
            input->fail(fmt::format(R"("while" needs a bit, which {} is not)", input->text()));
        }
    }
}

void read_band(const Node& node, AlarmRule& rule, const FurnaceSettings& furnace, const Settings& settings) {
    const Node& reference = node.at("deviates_from");
    if (node.find("above") || node.find("below")) {
        node.fail(R"(an alarm has either "deviates_from" and "by", or "above" and "below")");
    }
    rule.reference = read_own_point(reference, furnace, settings);
    const std::vector<std::string> units = settings.point(rule.point).units();
    if (rule.reference == rule.point) {
        reference.fail("a point cannot deviate from itself");
    }
    if (std::ranges::find_first_of(units, settings.point(*rule.reference).units()) == units.end()) {
        reference.fail(
            fmt::format("{} and {} are never in the same unit", node.at("point").text(), reference.text()));
    }
    rule.above = node.at("by").number();
    rule.below = -*rule.above;
    if (rule.above <= 0) {
        node.at("by").fail(R"("by" must be more than 0)");
    }
}

void read_limits_of_alarm(const Node& node, AlarmRule& rule, const Point& point) {
    if (const Node* above = node.find("above")) {
        rule.above = above->number();
    }
    if (const Node* below = node.find("below")) {
        rule.below = below->number();
    }
    if (rule.above && rule.below && rule.below >= rule.above) {
        node.at("below").fail(R"("below" must be less than "above", or the alarm would always be active)");
    }
    if (rule.has_limits() && point.is_bit()) {
        node.at("point").fail("a bit takes no limit: it is an alarm while it is on");
    }
    if (!rule.has_limits() && !point.is_bit() && point.change != Change::alarm) {
        node.fail(fmt::format(R"({} is no bit and no alarm, so this needs "above", "below" or "deviates_from")",
                              point.name));
    }
    if (const Node* hysteresis = node.find("hysteresis")) {
        rule.hysteresis = hysteresis->number();
        if (!rule.has_limits() || rule.hysteresis < 0) {
            hysteresis->fail(R"("hysteresis" is a number from 0, for an alarm with a limit)");
        }
        if (rule.above && rule.below && 2 * rule.hysteresis > *rule.above - *rule.below) {
            hysteresis->fail(R"("hysteresis" is so wide that the alarm could never end)");
        }
    }
}

bool is_name_in_use(const AlarmRule& rule, const Profile& profile) {
    const auto is_its_name = [&](const InstrumentAlarm& alarm) {
        return alarm.name == rule.name && !(rule.only_names() && alarm.point == rule.point.point);
    };
    return from_name<DeviceAlarm>(rule.name) || std::ranges::any_of(profile.alarms, is_its_name);
}

AlarmRule read_alarm_rule(const Node& node, const FurnaceSettings& furnace, const Settings& settings) {
    node.allow_keys(
        {"name", "label", "level", "point", "above", "below", "deviates_from", "by", "hysteresis", "delay"});
    AlarmRule rule{.name = read_name(node.at("name")),
                   .point = read_own_point(node.at("point"), furnace, settings)};
    if (const Node* label = node.find("label")) {
        rule.label = read_label(*label);
    }
    if (const Node* level = node.find("level")) {
        rule.level = level->choice<NoticeLevel>();
    }
    if (const Node* delay = node.find("delay")) {
        rule.delay = delay->duration(0s, 24h);
    }
    if (node.find("deviates_from") || node.find("by")) {
        read_band(node, rule, furnace, settings);
    }
    read_limits_of_alarm(node, rule, settings.point(rule.point));
    if (rule.name.ends_with("_bad")) {
        node.at("name").fail(R"(a name that ends in "_bad" is kept for the alarm of a bad value)");
    }
    if (std::ranges::count(furnace.alarms, rule.name, &AlarmRule::name) > 0 ||
        is_name_in_use(rule, *settings.devices()[rule.point.device]->profile)) {
        node.at("name").fail(fmt::format(R"(there is an alarm "{}" already)", rule.name));
    }
    return rule;
}

FurnaceSettings read_furnace(const Node& node, const Settings& settings) {
    node.allow_keys({"name", "label", "devices", "loads", "alarms"});
    FurnaceSettings furnace{.name = read_name(node.at("name"))};
    if (settings.find_device(furnace.name) || settings.find_furnace(furnace.name)) {
        node.at("name").fail(fmt::format(R"(a device or another furnace has the name "{}")", furnace.name));
    }
    if (const Node* label = node.find("label")) {
        furnace.label = read_label(*label);
    }
    furnace.devices = read_members(node.at("devices"), settings);
    if (const Node* loads = node.find("loads")) {
        read_loads(*loads, furnace, settings);
    }
    for (const Node& rule : node.find("alarms") ? std::span(node.at("alarms").items()) : std::span<const Node>()) {
        if (furnace.alarms.size() == most_alarm_rules) {
            rule.fail(fmt::format("a furnace may have {} alarms at most", most_alarm_rules));
        }
        furnace.alarms.push_back(read_alarm_rule(rule, furnace, settings));
    }
    return furnace;
}

} // namespace

PlantPoint read_plant_point(const Node& node, const Settings& settings) {
    const auto names = split(node.text(), '/');
    if (names.size() != 2) {
        node.fail(fmt::format(R"("{}" must name a device and its point, as in DEVICE/POINT)", node.text()));
    }
    const DeviceSettings* device = settings.find_device(names[0]);
    if (!device) {
        node.fail(
            fmt::format(R"(there is no device "{}"{})", names[0], suggestion(names[0], settings.device_names())));
    }
    return {device->id, point_named(*device->profile, names[1], node)};
}

void read_furnaces(const Node& node, Settings& settings) {
    for (const Node& item : node.items()) {
        if (settings.furnaces.size() == most_furnaces) {
            item.fail(fmt::format("there may be {} furnaces at most", most_furnaces));
        }
        settings.furnaces.push_back(read_furnace(item, settings));
    }
}

} // namespace fg::sections
