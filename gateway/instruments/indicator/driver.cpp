#include "instruments/indicator/driver.hpp"

#include "instruments/generic/identity_words.hpp"

#include <cstdlib>
#include <fmt/core.h>
#include <utility>

namespace fg::indicator {
namespace {

constexpr Address process_value = word(1);
constexpr Address status = word(4);
constexpr Address password = word(55);
constexpr Address access_level = word(72);
constexpr Address revision_code = word(123);
constexpr Address restart_flag = bit(12);
constexpr Address edit_flag = bit(13);
constexpr Word out_of_range_bit = 0x20;
constexpr Word edit_bit = 0x40;
constexpr int illegal_access = 11;

/// More than a furnace moves between two polls: a quarter of the value, and a few digits for values near 0.
bool is_a_leap(int before, int now) {
    return std::abs(now - before) > 8 + std::abs(before) / 4;
}

class IndicatorPollRules final : public PollRules {
public:
    explicit IndicatorPollRules(const DeviceSettings& device) : profile_(*device.profile) {}

    Rereads review(Image& image) override {
        if (image.at(access_level) != refused_at_level_) {
            refused_at_level_.reset();
        }
        Rereads rereads;
        const bool edited = (image.at(status).value_or(0) & edit_bit) != 0;
        const bool restarted = image.at(restart_flag) == 1;
        // Between a flag and its clearing there may have been more edits, so a clearing calls for a read too.
        if ((edited && !edited_) || (restarted && !restarted_) || just_cleared_) {
            just_cleared_ = false;
            rereads.scales = true;
            for (PointId id = 0; id < profile_.points.size(); ++id) {
                if (profile_.points[id].stored && profile_.points[id].has_value()) {
                    rereads.points.push_back(id);
                }
            }
        }
        edited_ = edited;
        restarted_ = restarted;
        // Under a standing flag, a leap of the value is the only sign of a new scale or unit.
        if (const auto raw = image.at(process_value)) {
            const int now = static_cast<std::int16_t>(*raw);
            rereads.scales = rereads.scales || (edited && is_a_leap(last_value_.value_or(now), now));
            last_value_ = now;
        }
        return rereads;
    }

    void reset() override {
        edited_ = false;
        restarted_ = false;
        refused_at_level_.reset();
        last_value_.reset();
    }

    [[nodiscard]] RunState run_state(const Image& image, const Identity& /*identity*/) const override {
        // That is how an AC20 would answer for this address.
        return image.at(status) == no_value ? RunState::not_itself : RunState::running;
    }

    [[nodiscard]] PollClass poll_class(const Point& point) const override {
        if (edited_ && point.address >= word(56) && point.address <= word(73)) {
            return PollClass::changing;
        }
        return restarted_ && point.address == restart_flag ? PollClass::setting : point.poll_class;
    }

    [[nodiscard]] std::optional<Address> flag_to_clear(const Image& image) const override {
        if (image.at(access_level).value_or(0) == 0 || refused_at_level_ || (!edited_ && !restarted_)) {
            return std::nullopt;
        }
        return edited_ ? edit_flag : restart_flag;
    }

    void flag_cleared(Image& image, Address flag, bool accepted) override {
        if (!accepted) {
            refused_at_level_ = image.at(access_level);
            return;
        }
        just_cleared_ = true;
        const PointId id = image.id(flag == edit_flag ? status : flag);
        const Image::Cell cell = image.cell(id);
        image.store(id, flag == edit_flag ? cell.raw.value_or(0) & ~Raw{edit_bit} : 0, cell.time);
    }

    std::vector<Event> annotate(Snapshot& snapshot, Instant /*now*/) override {
        if ((snapshot.raw(status).value_or(0) & out_of_range_bit) != 0) {
            snapshot.readings[profile_.at_address(process_value).value()].mark_bad(
                "the input is open or out of range");
        } else if (!snapshot.raw(status)) {
            snapshot.readings[profile_.at_address(process_value).value()].mark_uncertain(
                "it is not known whether the input is in range");
        }
        if (const auto code = snapshot.raw(revision_code); code && snapshot.identity) {
            snapshot.identity->revision = fmt::format("{:x}.{:x}", *code >> 8U, *code & 0xFFU);
        }
        return {};
    }

private:
    const Profile& profile_;
    bool edited_ = false;
    bool restarted_ = false;
    bool just_cleared_ = false;
    /// The access level at which the indicator would not let a flag be cleared.
    std::optional<Raw> refused_at_level_;
    std::optional<int> last_value_;
};

class IndicatorDriver final : public Driver {
public:
    [[nodiscard]] ModelFacts facts() const override {
        return {.name = "indicator",
                .noun = "indicator",
                .profile = "eurotherm_indicator",
                .link_setting = "CoProt on an indicator",
                .stop_bits_without_parity = 2,
                .has_inputs_as_twins = true};
    }

    [[nodiscard]] std::vector<Address> required_points() const override {
        return {process_value, status, password, access_level, revision_code, restart_flag};
    }

    [[nodiscard]] Identification identify(const Inquiry& inquiry) const override {
        return generic::identify_by(generic::read_identity_words(inquiry), inquiry.device);
    }

    [[nodiscard]] std::optional<Recognition> recognise(const RawRead& read) const override {
        constexpr Word maker_code = 0x0500;
        constexpr Word model_code = 0x9500;
        const Reply reply = read(identity_address, identity_words, 0s);
        if (!reply.ok() || reply.values[0] != maker_code || reply.values[1] != model_code) {
            return std::nullopt;
        }
        const std::string model = "Eurotherm indicator";
        return Recognition{{model, ""}, model};
    }

    [[nodiscard]] NamedValues describe(const Snapshot& snapshot) const override {
        NamedValues facts = describe_scale(snapshot.at(process_value));
        facts.emplace_back("line_may_write", std::string(snapshot.at(access_level).text));
        return facts;
    }

    [[nodiscard]] std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device) const override {
        return std::make_unique<IndicatorPollRules>(device);
    }

    [[nodiscard]] std::vector<PointId> guards(const Profile& profile, const Point& point) const override {
        std::vector<PointId> points{profile.at_address(access_level).value()};
        // The edit flag may be standing, so it cannot vouch for the scale.
        for (PointId id = 0; point.is_scaled() && id < profile.points.size(); ++id) {
            if (profile.points[id].sets_scale) {
                points.push_back(id);
            }
        }
        return points;
    }

    [[nodiscard]] AccessControl access_control(const Profile& /*profile*/) const override {
        return {.denial = illegal_access};
    }

    [[nodiscard]] Admission admit(const Point& point, const Snapshot& snapshot, bool denied) const override {
        const Raw level = snapshot.raw(access_level).value_or(0);
        const bool of_an_alarm = point.group == "alarms" || point.address == bit(8) || point.address == bit(9);
        // The manual says only that the level guards the configuration, so the instrument decides on the rest.
        const bool is_left_to_it = point.access == Access::command && !point.disruptive && !denied;
        if (level == 2 || (level == 1 && of_an_alarm) || is_left_to_it) {
            return {};
        }
        return {Admission::Kind::refused,
                {Result::locked, fmt::format("the indicator's access level (CoAcc) lets the line write {}",
                                             level == 1 ? "alarm settings only" : "nothing")}};
    }
};

} // namespace

const Driver& driver() {
    static const IndicatorDriver one;
    return one;
}

} // namespace fg::indicator
