#include "instruments/generic/driver.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace fg::generic {

namespace {

class SignatureRules final : public PollRules {
public:
    [[nodiscard]] RunState run_state(const Image& image, const Identity& /*identity*/) const override {
        const auto& signature = image.profile().signature;
        const bool fits = !signature || std::ranges::count(signature->words, image.cell(signature->point).raw) > 0;
        return fits ? RunState::running : RunState::not_itself;
    }
};

const Point& point_to_ask_for(const Profile& profile) {
    if (profile.signature) {
        return profile.points[profile.signature->point];
    }
    return *std::ranges::find_if(profile.points,
                                 [](const Point& point) { return point.has_value() && !point.repeats; });
}

} // namespace

Identification GenericDriver::identify(const Inquiry& inquiry) const {
    const Profile& profile = *inquiry.device.profile;
    const Point& point = point_to_ask_for(profile);
    // No request is known whose reply would look like no other. So after a loss the device is asked twice, with
    // a silence between in which any reply that it still owes comes and is dropped.
    Reply reply = inquiry.read(point.address, point.width(), 0s);
    if (reply.answered() && inquiry.may_owe_a_reply) {
        reply = inquiry.read(point.address, point.width(), inquiry.timeout);
    }
    if (!reply.answered()) {
        return {};
    }
    if (reply.is_passing_state()) {
        return busy_or_failed(reply.exception);
    }
    if (profile.signature &&
        (!reply.ok() || std::ranges::count(profile.signature->words, point.joined(reply.values)) == 0)) {
        return wrong_instrument(fmt::format("the device at address {} is no {}: its {} differs",
                                            inquiry.device.address, profile.model, point.name));
    }
    return {DeviceState::online, "", Identity{profile.model, ""}};
}

std::unique_ptr<PollRules> GenericDriver::make_poll_rules(const DeviceSettings& /*device*/) const {
    return std::make_unique<SignatureRules>();
}

const Driver& driver() {
    static const GenericDriver one;
    return one;
}

} // namespace fg::generic
