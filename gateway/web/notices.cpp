#include "web/notices.hpp"

#include "support/text.hpp"

#include <set>

namespace fg::web {
namespace {

/// The order in which they are told.
enum class Rank : std::uint8_t { state, fault_flag, bad_input, bad_result, alarm, condition, doubt, warning };

class Notices {
public:
    Notices(const Settings& settings, const DeviceSettings& device, const Snapshot& snapshot)
        : device_(device), furnace_(settings.furnace_of(device.name)), profile_(*snapshot.profile),
          snapshot_(snapshot) {}

    [[nodiscard]] Json list(const AlarmList& alarms) {
        std::vector<Alarm> own;
        std::ranges::copy_if(alarms.standing, std::back_inserter(own),
                             [&](const Alarm& each) { return each.which.device == device_.name; });
        if (snapshot_.is_live) {
            gather_values_without_an_alarm(own);
        }
        for (const Alarm& alarm : own) {
            add_alarm(alarm);
        }
        if (snapshot_.is_live) {
            add_conditions();
        } else if (!is_state_told_) {
            add(Rank::state, NoticeLevel::alarm, title_of(snapshot_.state), snapshot_.reason);
        }
        for (const auto& [cause, labels] : labels_by_cause_) {
            const bool is_doubt = cause.first == Rank::doubt;
            add(cause.first, is_doubt ? NoticeLevel::warning : NoticeLevel::alarm, is_doubt ? "Uncertain" : "Bad",
                join(labels, ", ") + ": " + cause.second);
        }
        Json all = Json::array();
        for (const auto& [rank, notice] : ranked_) {
            all.push_back(notice);
        }
        return all;
    }

private:
    Json& add(Rank rank, NoticeLevel level, const std::string& title, std::string_view detail) {
        return ranked_.emplace(rank, Json{{"level", to_string(level)}, {"title", title}, {"detail", detail}})
            ->second;
    }

    void add_alarm(const Alarm& alarm) {
        const std::string ending = ": " + alarm.reason;
        std::string title =
            alarm.label.substr(0, alarm.label.size() - (alarm.label.ends_with(ending) ? ending.size() : 0));
        std::string detail = alarm.reason;
        Rank rank = alarm.which.level == NoticeLevel::alarm ? Rank::alarm : Rank::warning;
        if (const auto kind = from_name<DeviceAlarm>(alarm.which.name);
            kind && *kind < DeviceAlarm::probe_wearing) {
            rank = alarm.is_current ? Rank::state : rank;
            is_state_told_ = is_state_told_ || alarm.is_current;
        } else if (const auto bad = bad_point_of(alarm)) {
            rank = rank_of_bad(*bad);
            title = "Bad";
            detail = detail_of_bad(*bad, alarm);
        } else if (is_a_fault_flag(alarm)) {
            rank = Rank::fault_flag;
        }
        add(rank, alarm.which.level, title, detail)
            .update({{"alarm", alarm.which.name}, {"since", iso_time(alarm.since)}, {"current", alarm.is_current}});
    }

    /// It takes in the other values that are bad for the same cause.
    [[nodiscard]] std::string detail_of_bad(PointId id, const Alarm& alarm) {
        const Reading& reading = snapshot_.readings[id];
        const std::string cause(snapshot_.is_live && reading.quality == Quality::bad ? reading.reason
                                                                                     : alarm.reason);
        const auto others = labels_by_cause_.extract({rank_of_bad(id), cause});
        return profile_.points[id].label_or_name() + (others ? ", " + join(others.mapped(), ", ") : "") + ": " +
               cause;
    }

    [[nodiscard]] std::optional<PointId> bad_point_of(const Alarm& alarm) const {
        const std::string& name = alarm.which.name;
        const auto id = profile_.find(name.substr(0, name.rfind('_')));
        return id && bad_value_alarm(profile_.points[*id]) == name ? id : std::nullopt;
    }

    /// Whether it is the reason for some value's quality, as a sensor break is.
    [[nodiscard]] bool is_a_fault_flag(const Alarm& alarm) const {
        std::set<PointId> flags;
        for (const InstrumentAlarm& own : profile_.alarms) {
            if (own.name == alarm.which.name && own.point) {
                flags.insert(*own.point);
            }
        }
        for (const AlarmRule& rule : furnace_ ? std::span(furnace_->alarms) : std::span<const AlarmRule>()) {
            if (rule.name == alarm.which.name && !rule.has_limits()) {
                flags.insert(rule.point.point);
            }
        }
        return std::ranges::any_of(profile_.points, [&](const Point& point) {
            return std::ranges::any_of(point.quality_rules,
                                       [&](const QualityRule& rule) { return flags.contains(rule.when.point); });
        });
    }

    [[nodiscard]] Rank rank_of_bad(PointId id) const {
        const auto is_bad = [&](PointId input) { return snapshot_.readings[input].quality == Quality::bad; };
        return std::ranges::any_of(profile_.points[id].inputs, is_bad) ? Rank::bad_result : Rank::bad_input;
    }

    /// Of the profile's notices that share a title, the first that holds.
    void add_conditions() {
        if (snapshot_.is_starting()) {
            add(Rank::condition, NoticeLevel::warning, "Starting", snapshot_.reason);
        }
        std::set<std::string_view> told;
        for (const InstrumentAlarm& alarm : profile_.alarms) {
            told.insert(alarm.title);
        }
        for (const Notice& notice : profile_.notices) {
            const bool holds =
                std::ranges::all_of(notice.when, [&](const Condition& each) { return snapshot_.holds(each); });
            if (holds && !told.contains(notice.title)) {
                told.insert(notice.title);
                add(Rank::condition, notice.level, notice.title, notice.detail);
            }
        }
        for (const std::string& warning : snapshot_.warnings) {
            add(Rank::warning, NoticeLevel::warning, "Warning", warning);
        }
    }

    void gather_values_without_an_alarm(const std::vector<Alarm>& alarms) {
        for (PointId id = 0; id < snapshot_.readings.size(); ++id) {
            const Point& point = profile_.points[id];
            const Reading& reading = snapshot_.readings[id];
            const auto is_its_alarm = [&](const Alarm& each) { return each.which.name == bad_value_alarm(point); };
            if (point.poll_class == PollClass::live && point.has_value() && reading.quality != Quality::good &&
                !profile_.says_absent(reading.reason) && std::ranges::none_of(alarms, is_its_alarm)) {
                const Rank rank = reading.quality == Quality::bad ? rank_of_bad(id) : Rank::doubt;
                labels_by_cause_[{rank, std::string(reading.reason)}].push_back(point.label_or_name());
            }
        }
    }

    const DeviceSettings& device_;
    const FurnaceSettings* furnace_;
    const Profile& profile_;
    const Snapshot& snapshot_;
    std::multimap<Rank, Json> ranked_;
    /// Of the values that are not good. Those that share a cause share a notice.
    std::map<std::pair<Rank, std::string>, std::vector<std::string>> labels_by_cause_;
    bool is_state_told_ = false;
};

} // namespace

Json notices_json(const Settings& settings, const DeviceSettings& device, const Snapshot& snapshot,
                  const AlarmList& alarms) {
    return Notices(settings, device, snapshot).list(alarms);
}

} // namespace fg::web
