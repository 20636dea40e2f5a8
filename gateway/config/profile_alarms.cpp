// Which of a profile's points and notices are in the plant's list of alarms.
#include "config/profile_parts.hpp"
#include "model/alarm.hpp"

namespace fg::profile_parts {
namespace {

/// Empty unless it is ASCII.
std::string snake_case_of(const std::string& title) {
    std::string name;
    for (const char c : lower(title)) {
        if (static_cast<unsigned char>(c) > 127) {
            return "";
        }
        const bool is_plain = std::isalnum(static_cast<unsigned char>(c)) != 0;
        if (is_plain || (!name.empty() && name.back() != '_')) {
            name += is_plain ? c : '_';
        }
    }
    return name.ends_with('_') ? name.substr(0, name.size() - 1) : name;
}

/// The alert rules know the gateway's own alarms by their names.
bool is_reserved(const std::string& name) {
    return from_name<DeviceAlarm>(name) || name.ends_with("_bad");
}

/// Empty unless a notice holds whenever the point is not 0. It may only qualify another, as "not acknowledged"
/// does.
std::optional<InstrumentAlarm> alarm_of_point(const Profile& profile, PointId id) {
    const auto begins_with_it = [&](const Notice& notice) {
        return !notice.when.empty() && notice.when.front().point == id;
    };
    const auto plain = std::ranges::find_if(profile.notices, [&](const Notice& notice) {
        return begins_with_it(notice) && notice.when.size() == 1 && notice.when.front().words.empty();
    });
    if (plain == profile.notices.end()) {
        return std::nullopt;
    }
    const std::string& name = profile.points[id].name;
    InstrumentAlarm alarm{is_reserved(name) ? name + "_alarm" : name, plain->title, plain->level, id};
    std::ranges::copy_if(profile.notices, std::back_inserter(alarm.notices), [&](const Notice& notice) {
        return begins_with_it(notice) && notice.title == plain->title;
    });
    return alarm;
}

} // namespace

void list_alarms(Profile& profile) {
    for (PointId id = 0; id < profile.points.size(); ++id) {
        if (const auto alarm =
                profile.points[id].change == Change::alarm ? alarm_of_point(profile, id) : std::nullopt) {
            profile.alarms.push_back(*alarm);
        }
    }
    for (const Notice& notice : profile.notices) {
        const auto has_it_already = [&](const InstrumentAlarm& each) {
            return each.point == notice.when.front().point && each.title == notice.title;
        };
        if (notice.level != NoticeLevel::alarm || notice.when.empty() ||
            std::ranges::any_of(profile.alarms, has_it_already)) {
            continue;
        }
        const auto is_its_alarm = [&](const InstrumentAlarm& each) {
            return !each.point && each.title == notice.title;
        };
        if (const auto same = std::ranges::find_if(profile.alarms, is_its_alarm); same != profile.alarms.end()) {
            same->notices.push_back(notice);
            continue;
        }
        std::string name = snake_case_of(notice.title);
        if (name.empty() || is_reserved(name) ||
            std::ranges::count(profile.alarms, name, &InstrumentAlarm::name) > 0) {
            name = "notice_" + checksum(notice.title).substr(0, 8);
        }
        profile.alarms.push_back({name, notice.title, notice.level, std::nullopt, {notice}});
    }
}

} // namespace fg::profile_parts
