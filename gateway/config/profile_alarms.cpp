// Which of a profile's points and notices are in the plant's list of alarms.
#include "config/profile_parts.hpp"
#include "model/alarm.hpp"

namespace fg::profile_parts {
namespace {

std::string snake_case_of(const std::string& title) {
    std::string name;
    for (const char c : lower(title)) {
        const bool is_plain = std::isalnum(static_cast<unsigned char>(c)) != 0;
        if (is_plain || (!name.empty() && name.back() != '_')) {
            name += is_plain ? c : '_';
        }
    }
    return name.ends_with('_') ? name.substr(0, name.size() - 1) : name;
}

std::optional<InstrumentAlarm> alarm_of_point(const Profile& profile, PointId id) {
    const Point& point = profile.points[id];
    InstrumentAlarm alarm{point.name, point.label_or_name(), NoticeLevel::alarm, id};
    for (const Notice& notice : profile.notices) {
        if (!notice.when.empty() && notice.when.front().point == id) {
            alarm.notices.push_back(notice);
        }
    }
    for (const Notice& notice : alarm.notices) {
        if (notice.when.size() == 1 && notice.when.front().words.empty()) {
            alarm.title = notice.title;
            alarm.level = notice.level;
        }
    }
    // Otherwise it only qualifies another, as "not acknowledged" does.
    return alarm.notices.empty() ? std::nullopt : std::optional(alarm);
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
        if (notice.level != NoticeLevel::alarm || notice.when.empty() ||
            profile.lists_alarm(notice.when.front().point)) {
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
        if (name.empty() || from_name<DeviceAlarm>(name) || name.ends_with("_bad") ||
            std::ranges::count(profile.alarms, name, &InstrumentAlarm::name) > 0) {
            name = "notice_" + checksum(notice.title).substr(0, 8);
        }
        profile.alarms.push_back({name, notice.title, notice.level, std::nullopt, {notice}});
    }
}

} // namespace fg::profile_parts
