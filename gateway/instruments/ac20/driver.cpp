#include "instruments/ac20/driver.hpp"

#include "instruments/ac20/identity.hpp"
#include "instruments/ac20/maintenance.hpp"
#include "instruments/ac20/poll_rules.hpp"
#include "instruments/registry.hpp"

namespace fg::ac20 {

namespace {

constexpr int not_now_exception = 10;

bool is_output(const Point& point) {
    return point.address >= first_output && point.address <= last_output;
}

std::optional<Address> group_lock(const Point& point) {
    const auto* const group = std::ranges::find(menu_groups, point.group);
    return group == menu_groups.end()
               ? std::nullopt
               : std::optional(lock_of_group(static_cast<std::size_t>(group - menu_groups.begin())));
}

class Ac20Driver final : public Driver {
public:
    [[nodiscard]] ModelFacts facts() const override {
        return {.name = "ac20",
                .noun = "AC20",
                .profile = "ac20",
                .link_setting = "S.L.Pr on an AC20",
                .stop_bits_without_parity = 1,
                .largest_key = 250,
                .has_inputs_as_twins = true};
    }

    [[nodiscard]] std::optional<ProbeFacts> probe() const override {
        return ProbeFacts{.resistance = probe_resistance,
                          .output = probe_values.front(),
                          .mode = mode_word,
                          .procedures = {{3, "Burn-off"}, {4, "Purge"}, {5, "Probe test"}},
                          .burning = 3,
                          .testing = 5};
    }

    [[nodiscard]] std::vector<Address> required_points() const override {
        std::vector<Address> all{last_alarm_change,
                                 identity_address,
                                 probe_temperature,
                                 probe_resistance,
                                 probe_response_time,
                                 probe_test_temperature,
                                 mode_word,
                                 setpoint_source,
                                 operative_setpoint,
                                 process_decimals,
                                 main_output_decimals,
                                 secondary_output_decimals,
                                 configuration_lock,
                                 security_lock,
                                 control_lock,
                                 link_address,
                                 setpoint_low_limit,
                                 setpoint_high_limit,
                                 next_burn_off,
                                 controlled_variable,
                                 thermocouple_type,
                                 main_output_decimal_point,
                                 secondary_output_decimal_point,
                                 resume_control,
                                 general_flag,
                                 locked_bit,
                                 remote_bit,
                                 manual_bit,
                                 probe_test_flag};
        for (const auto& three : {alarm_states, alarm_relays, probe_values}) {
            all.insert(all.end(), three.begin(), three.end());
        }
        for (std::size_t group = 0; group < menu_groups.size(); ++group) {
            all.insert(all.end(), {lock_of_group(group), flag_of_group(group)});
        }
        return all;
    }

    [[nodiscard]] Identification identify(const Inquiry& inquiry) const override { return ac20::identify(inquiry); }

    [[nodiscard]] std::optional<Recognition> recognise(const RawRead& read) const override {
        return ac20::recognise(read);
    }

    [[nodiscard]] ExceptionKind classify(int exception) const override {
        return is_standing_error(exception) ? ExceptionKind::standing_error : Driver::classify(exception);
    }

    [[nodiscard]] NamedValues describe(const Snapshot& snapshot) const override {
        NamedValues facts = describe_scale(snapshot.at(operative_setpoint));
        facts.emplace_back("temperature_unit", std::string(snapshot.at(probe_temperature).unit));
        facts.emplace_back("lock", std::string(snapshot.at(control_lock).text));
        facts.emplace_back("remote", snapshot.raw(remote_bit) == 1);
        return facts;
    }

    [[nodiscard]] std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device) const override {
        return ac20::make_poll_rules(device);
    }

    [[nodiscard]] bool may_read_across(const Point& point) const override {
        // Live words may clear when read, as flags do.
        return point.has_value() && (point.is_bit() || point.poll_class != PollClass::live);
    }

    [[nodiscard]] std::string explain_configuration_mode(const DeviceSettings& device) const override {
        return fmt::format(
            "the instrument is in its configuration or security mode. End that at its keypad, or set "
            "\"maintenance: true\" and run: furnace-gateway write --config FILE {} {} 1 --disruptive",
            device.name, device.profile->points[device.profile->command_at(resume_control).value()].name);
    }

    [[nodiscard]] AccessControl access_control(const Profile& profile) const override {
        const auto id = [&](Address address) { return profile.at_address(address).value(); };
        KeyLock lock{id(control_lock), unlocked_by_key, {id(control_lock)}};
        for (std::size_t group = 0; group < menu_groups.size(); ++group) {
            lock.states.push_back(id(lock_of_group(group)));
        }
        return {RemoteMode{id(remote_bit), {id(operative_setpoint)}}, lock, not_now_exception};
    }

    [[nodiscard]] std::vector<PointId> guards(const Profile& profile, const Point& point) const override {
        std::vector<PointId> points;
        if (const auto lock = group_lock(point)) {
            points.push_back(profile.at_address(*lock).value());
        }
        if (is_output(point)) {
            points.push_back(profile.at_address(manual_bit).value());
        }
        return points;
    }

    [[nodiscard]] Admission admit(const Point& point, const Snapshot& snapshot, bool denied) const override {
        if (is_output(point) && snapshot.raw(manual_bit) != 1) {
            return {Admission::Kind::not_now, {Result::wrong_mode, "an output can be written in manual mode only"}};
        }
        // The manual leaves open whether the lock covers what is in no menu group, so the instrument decides.
        const auto lock = denied ? group_lock(point).value_or(control_lock) : group_lock(point);
        const auto state = lock ? snapshot.raw(*lock) : std::nullopt;
        if (state == always_locked) {
            return {Admission::Kind::refused,
                    {Result::locked, "the instrument is set to be always locked; no lock code opens it"}};
        }
        return {state == locked_by_key ? Admission::Kind::needs_key : Admission::Kind::open};
    }

    [[nodiscard]] const MaintenanceProcedure* maintenance() const override { return &procedure_; }

    [[nodiscard]] std::string warning_before_write(const Point& point) const override {
        if (point.address == resume_control) {
            return "";
        }
        return point.address >= first_menu_word
                   ? "Control of the furnace will stop until the instrument has restarted."
                   : Driver::warning_before_write(point);
    }

    [[nodiscard]] std::string warning_against_allowing(const Point& point) const override {
        if (point.address != operative_setpoint) {
            return "";
        }
        return fmt::format("a write to {} overrides the stored set points until the instrument is switched off; "
                           "prefer setpoint",
                           point.name);
    }

    [[nodiscard]] RestoreStage restore_stage(const Point& point) const override {
        if (point.address < first_menu_word) {
            return RestoreStage::left_alone;
        }
        return point.address >= first_security_word ? RestoreStage::security : RestoreStage::configuration;
    }

    [[nodiscard]] bool is_in_old_backups(const Point& point) const override {
        // Putting it back would start self-tuning.
        return point.address == smart_bit;
    }

    /// The writes that the manual accepts against each error.
    [[nodiscard]] Remedy remedy_for(int error, const DeviceSettings& device) const override {
        if (error >= 101 && error <= 106) {
            return {.rewrites_configuration = true};
        }
        // The link menu's factory values would cut the link.
        if (error == 157) {
            return {
                .write = {{device.profile->at_address(link_address).value(), static_cast<double>(device.address)}}};
        }
        // From 151 on they name groups 1 to 9, and then the hidden one. Group 9 has no factory values.
        const bool has_defaults = error >= 151 && error <= 160 && error != 159;
        const auto command = has_defaults ? device.profile->command_at(defaults_of_group(
                                                static_cast<std::size_t>(error - 150) % menu_groups.size()))
                                          : std::nullopt;
        return command ? Remedy{.write = {{*command, 1.0}}} : Remedy{};
    }

private:
    Procedure procedure_;
};

} // namespace

const Driver& driver() {
    static const Ac20Driver one;
    return one;
}

} // namespace fg::ac20
