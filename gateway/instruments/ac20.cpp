#include "instruments/identity.hpp"
#include "instruments/poll_rules.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace fg {
namespace {

constexpr Address mode = word(135);
constexpr Address setpoint_source = word(136);
constexpr Address control_lock = word(349);
constexpr Address general_flag = bit(210);
constexpr Address manual = bit(219);
constexpr Address probe_test_flag = bit(249);
constexpr std::array probe_test_results{word(127), word(128), word(129)};

/// In the order of their lock states (from W350) and change flags (from B250).
constexpr std::array<std::string_view, 10> menu_groups{
    "smart_limits",      "setpoints",   "smart", "alarm_thresholds", "control",
    "auxiliary_control", "alarm_setup", "link",  "timers",           "aux_outputs"};

constexpr Word always_locked = 1;
constexpr Word locked_by_key = 2;
constexpr Word unlocked_by_key = 3;

/// A word whose change is the cue to read another at once.
struct RereadTrigger {
    Address watched;
    Address affected;
    std::optional<Raw> last{};
};

class Ac20PollRules final : public PollRules {
public:
    explicit Ac20PollRules(const DeviceSettings& device) : device_(device), profile_(*device.profile) {}

    Rereads review(Image& image) override {
        Rereads rereads;
        if (image.take(general_flag) == 1) {
            // It is also set at start-up, when the scales may be new.
            rereads.scales = true;
            rereads.points.push_back(id(probe_test_flag));
            unexplained_ = true;
        }
        probe_tested_ = image.take(probe_test_flag) == 1 || probe_tested_;
        review_group_flags(image, rereads);
        for (RereadTrigger& trigger : triggers_) {
            const auto now = image.at(trigger.watched);
            if (now && std::exchange(trigger.last, now).value_or(*now) != *now) {
                rereads.points.push_back(id(trigger.affected));
            }
        }
        return rereads;
    }

    void flags_lost() override { probe_flag_lost_ = true; }

    void reset() override { unexplained_ = false; }

    [[nodiscard]] RunState run_state(const Image& image, const Identity& identity) const override {
        if (image.at(mode) == 6 || image.at(mode) == 7) {
            const bool shifted = image.at(identity_address) != no_value && !is_itself(image, identity);
            return shifted ? RunState::not_itself : RunState::configuration;
        }
        return is_itself(image, identity) ? RunState::running : RunState::not_itself;
    }

    std::vector<Event> annotate(Snapshot& snapshot, Instant now) override {
        if (const auto doubt = probe_doubt(snapshot.raw(mode).value_or(0), now); !doubt.empty()) {
            for (const Address address : {word(122), word(123), word(124)}) {
                if (Reading& reading = snapshot.readings[id(address)]; reading.quality == Quality::good) {
                    reading.quality = Quality::uncertain;
                    reading.reason = doubt;
                }
            }
        }
        if (snapshot.raw(setpoint_source) == 0) {
            snapshot.warnings.emplace_back(
                "a set point written to operative_setpoint is in force, and the stored set points are not");
        }
        return probe_test_events(snapshot);
    }

    [[nodiscard]] std::vector<PointId> guards(const Point& point) const override {
        std::vector<PointId> points;
        if (const auto lock = group_lock(point)) {
            points.push_back(id(*lock));
        }
        if (is_output(point)) {
            points.push_back(id(manual));
        }
        return points;
    }

    [[nodiscard]] Admission admit(const Point& point, const Snapshot& snapshot, bool denied) const override {
        if (is_output(point) && snapshot.raw(manual) != 1) {
            return {Admission::Kind::refused, {Result::wrong_mode, "an output can be written in manual mode only"}};
        }
        // The manual leaves open whether the lock covers what is in no menu group, so the instrument decides.
        const auto lock = denied ? group_lock(point).value_or(control_lock) : group_lock(point);
        const auto state = lock ? snapshot.raw(*lock) : std::nullopt;
        if (state == always_locked) {
            return {Admission::Kind::refused,
                    {Result::locked, "the instrument is set to be always locked; no key opens it"}};
        }
        return {state == locked_by_key ? Admission::Kind::needs_key : Admission::Kind::open};
    }

    [[nodiscard]] std::optional<RemoteControl> remote_control() const override {
        RemoteControl control{id(bit(218)), id(control_lock), locked_by_key, unlocked_by_key, {}, 10};
        for (int number = 349; number <= 359; ++number) {
            control.lock_states.push_back(id(word(number)));
        }
        return control;
    }

private:
    [[nodiscard]] PointId id(Address address) const { return profile_.read_at(address).value(); }

    static bool is_output(const Point& point) { return point.address >= word(130) && point.address <= word(132); }

    /// A switch between Modbus and JBUS at the keypad moves every address at once, and the code with them.
    static bool is_itself(const Image& image, const Identity& identity) {
        const auto found =
            recognise(std::array{static_cast<Word>(image.at(identity_address).value_or(0)), Word{0}});
        return found && found->identity.revision == identity.revision;
    }

    static std::optional<Address> group_lock(const Point& point) {
        const auto* const group = std::ranges::find(menu_groups, point.group);
        return group == menu_groups.end()
                   ? std::nullopt
                   : std::optional(word(350 + static_cast<int>(group - menu_groups.begin())));
    }

    void review_group_flags(Image& image, Rereads& rereads) {
        bool last_flag_read = false;
        for (std::size_t group = 0; group < menu_groups.size(); ++group) {
            const auto flag = image.take(bit(250 + static_cast<int>(group)));
            last_flag_read = flag.has_value();
            if (flag != 1) {
                continue;
            }
            unexplained_ = false;
            for (PointId point = 0; point < profile_.points.size(); ++point) {
                if (profile_.points[point].group == menu_groups.at(group)) {
                    rereads.points.push_back(point);
                }
            }
        }
        rereads.everything = last_flag_read && std::exchange(unexplained_, false);
    }

    std::string_view probe_doubt(Raw mode_now, Instant now) {
        constexpr std::array procedures{"a burn-off is running", "a purge is running", "a probe test is running"};
        const bool running = mode_now >= 3 && mode_now <= 5;
        if (std::exchange(in_procedure_, running) && !running) {
            settled_at_ = now + device_.settling_time;
        }
        if (running) {
            return procedures.at(mode_now - 3U);
        }
        return now < settled_at_ ? "the probe is settling after a burn-off, purge or test" : "";
    }

    std::vector<Event> probe_test_events(const Snapshot& snapshot) {
        std::array<std::optional<Raw>, 3> results;
        std::ranges::transform(probe_test_results, results.begin(), [&](Address at) { return snapshot.raw(at); });
        // New results stand in for a flag that was lost.
        const bool tested = std::exchange(probe_tested_, false) ||
                            (std::exchange(probe_flag_lost_, false) && reported_ && *reported_ != results);
        if (tested || !reported_) {
            reported_ = results;
            probe_flag_lost_ = false;
        }
        if (!tested) {
            return {};
        }
        const auto value = [&](Address at) { return snapshot.readings[id(at)].value(profile_.points[id(at)]); };
        const double resistance = snapshot.readings[id(word(127))].number.value_or(0);
        Event event{device_.name, EventType::probe_test, snapshot.time, "probe_resistance"};
        event.new_value = value(word(127));
        event.unit = "kΩ";
        std::string level = results[0] ? "ok" : "unknown";
        if (resistance >= device_.probe_warning) {
            const bool alarm = resistance >= device_.probe_alarm;
            level = alarm ? "alarm" : "warning";
            event.reason = fmt::format("the probe's resistance of {} kΩ has reached the {} level of {} kΩ",
                                       resistance, level, alarm ? device_.probe_alarm : device_.probe_warning);
        }
        event.details = {{"resistance", value(word(127))},
                         {"response_time", value(word(128))},
                         {"temperature", value(word(129))},
                         {"temperature_unit", std::string(snapshot.readings[id(word(129))].unit)},
                         {"level", level}};
        return {event};
    }

    const DeviceSettings& device_;
    const Profile& profile_;
    std::vector<RereadTrigger> triggers_{
        {bit(204), word(113)},        {bit(205), word(114)},        {bit(206), word(115)},
        {word(113), word(119)},       {word(114), word(119)},       {word(115), word(119)},
        {bit(213), control_lock},     {mode, probe_test_flag},      {mode, word(1304)},
        {word(127), probe_test_flag}, {word(128), probe_test_flag}, {word(129), probe_test_flag}};
    /// The general flag was set, and no group has owned up to it yet.
    bool unexplained_ = false;
    bool probe_tested_ = false;
    bool probe_flag_lost_ = false;
    std::optional<std::array<std::optional<Raw>, 3>> reported_;
    bool in_procedure_ = false;
    Instant settled_at_;
};

} // namespace

std::unique_ptr<PollRules> make_ac20_rules(const DeviceSettings& device) {
    return std::make_unique<Ac20PollRules>(device);
}

} // namespace fg
