#include "instruments/ac20/poll_rules.hpp"

#include "instruments/ac20/identity.hpp"
#include "instruments/ac20/registers.hpp"
#include "instruments/registry.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace fg::ac20 {
namespace {

constexpr std::array probe_test_results{probe_resistance, probe_response_time, probe_test_temperature};

/// A word whose change is the reason to read another at once.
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
            if (now && trigger.last && trigger.last != now && !is_known_already(trigger, image)) {
                rereads.points.push_back(id(trigger.affected));
            }
            trigger.last = now ? now : trigger.last;
        }
        return rereads;
    }

    Rereads flags_lost() override {
        probe_flag_lost_ = true;
        // With the general flag seen, there has been an edit for certain.
        return {.everything = unexplained_};
    }

    [[nodiscard]] std::vector<PointId> flags_after_an_absence() const override { return {id(probe_test_flag)}; }

    [[nodiscard]] std::optional<PointId> identity_point() const override { return id(identity_address); }

    void note_fresh_start() override { unexplained_ = false; }

    void reset() override { unexplained_ = false; }

    [[nodiscard]] RunState run_state(const Image& image, const Identity& identity) const override {
        if (is_out_of_control(image.at(mode_word).value_or(0))) {
            const bool shifted = image.at(identity_address) != no_value && !is_itself(image, identity);
            return shifted ? RunState::not_itself : RunState::configuration;
        }
        return is_itself(image, identity) ? RunState::running : RunState::not_itself;
    }

    std::vector<Event> annotate(Snapshot& snapshot, Instant now) override {
        const auto mode = snapshot.raw(mode_word);
        if (const auto cause =
                mode ? why_probe_is_uncertain(*mode, now) : "it is not known whether a burn-off runs";
            !cause.empty()) {
            for (const Address address : probe_values) {
                snapshot.readings[id(address)].mark_uncertain(cause);
            }
        }
        if (lacks_its_co_input(snapshot)) {
            snapshot.readings[id(carbon_potential)].mark_uncertain(
                "it is calculated with the carbon monoxide input, which is bad");
        }
        if (snapshot.raw(setpoint_source) == 0) {
            snapshot.warnings.emplace_back(
                "a set point written to operative_setpoint is in force, and the stored set points are not");
        }
        return probe_test_events(snapshot);
    }

private:
    [[nodiscard]] PointId id(Address address) const { return profile_.at_address(address).value(); }

    /// A switch between Modbus and JBUS at the keypad moves every address at once, and the code with them.
    static bool is_itself(const Image& image, const Identity& identity) {
        const auto code = image.at(identity_address);
        const auto found = identity_in(static_cast<Word>(code.value_or(0)), 0);
        // Without the code, the last identification stands.
        return !code || (found && found->revision == identity.revision);
    }

    [[nodiscard]] bool lacks_its_co_input(const Snapshot& snapshot) const {
        const auto measured = profile_.at_address(carbon_monoxide);
        if (!measured || (profile_.at_address(co_input) && snapshot.raw(co_input) == 0)) {
            return false;
        }
        const Reading& reading = snapshot.readings[*measured];
        return reading.quality == Quality::bad && !profile_.says_absent(reading.reason);
    }

    /// As after the gateway's own locking.
    static bool is_known_already(const RereadTrigger& trigger, const Image& image) {
        const auto lock = trigger.watched == locked_bit ? image.at(control_lock) : std::nullopt;
        return lock && (*lock == always_locked || *lock == locked_by_key) == (image.at(locked_bit) == 1);
    }

    void review_group_flags(Image& image, Rereads& rereads) {
        bool last_flag_read = false;
        for (std::size_t group = 0; group < menu_groups.size(); ++group) {
            const auto flag = image.take(flag_of_group(group));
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
        if (last_flag_read) {
            rereads.everything = unexplained_;
            unexplained_ = false;
        }
    }

    std::string_view why_probe_is_uncertain(Raw mode_now, Instant now) {
        constexpr std::array procedures{"a burn-off is running", "a purge is running", "a probe test is running"};
        const bool running = mode_now >= 3 && mode_now <= 5;
        if (in_procedure_ && !running) {
            settled_at_ = now + device_.settling_time;
        }
        in_procedure_ = running;
        if (running) {
            return procedures.at(mode_now - 3U);
        }
        return now < settled_at_ ? "the probe is settling after a burn-off, purge or test" : "";
    }

    std::vector<Event> probe_test_events(const Snapshot& snapshot) {
        std::array<std::optional<Raw>, 3> results;
        std::ranges::transform(probe_test_results, results.begin(), [&](Address at) { return snapshot.raw(at); });
        // New results stand in for a flag that was lost.
        const bool tested = probe_tested_ || (probe_flag_lost_ && reported_ && *reported_ != results);
        probe_tested_ = false;
        probe_flag_lost_ = false;
        if (tested || !reported_) {
            reported_ = results;
        }
        if (!tested) {
            return {};
        }
        const auto value = [&](Address at) { return snapshot.readings[id(at)].value(profile_.points[id(at)]); };
        const double resistance = snapshot.readings[id(probe_resistance)].number.value_or(0);
        Event event{device_.name, EventType::probe_test, snapshot.time, profile_.points[id(probe_resistance)].name};
        event.new_value = value(probe_resistance);
        event.unit = "kΩ";
        std::string level = results[0] ? "ok" : "unknown";
        if (resistance >= device_.probe_warning) {
            const bool alarm = resistance >= device_.probe_alarm;
            level = alarm ? "alarm" : "warning";
            event.reason = fmt::format("the probe's resistance of {} kΩ has reached the {} level of {} kΩ",
                                       resistance, level, alarm ? device_.probe_alarm : device_.probe_warning);
        }
        event.details = {{"resistance", value(probe_resistance)},
                         {"response_time", value(probe_response_time)},
                         {"temperature", value(probe_test_temperature)},
                         {"temperature_unit", std::string(snapshot.readings[id(probe_test_temperature)].unit)},
                         {"level", level}};
        return {event};
    }

    const DeviceSettings& device_;
    const Profile& profile_;
    std::vector<RereadTrigger> triggers_{{alarm_relays[0], alarm_states[0]},
                                         {alarm_relays[1], alarm_states[1]},
                                         {alarm_relays[2], alarm_states[2]},
                                         {alarm_states[0], last_alarm_change},
                                         {alarm_states[1], last_alarm_change},
                                         {alarm_states[2], last_alarm_change},
                                         {locked_bit, control_lock},
                                         {mode_word, probe_test_flag},
                                         {mode_word, next_burn_off},
                                         {probe_resistance, probe_test_flag},
                                         {probe_response_time, probe_test_flag},
                                         {probe_test_temperature, probe_test_flag}};
    /// The general flag was set, and no group has owned up to it yet.
    bool unexplained_ = false;
    bool probe_tested_ = false;
    bool probe_flag_lost_ = false;
    std::optional<std::array<std::optional<Raw>, 3>> reported_;
    bool in_procedure_ = false;
    Instant settled_at_;
};

} // namespace

std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device) {
    return std::make_unique<Ac20PollRules>(device);
}

} // namespace fg::ac20
