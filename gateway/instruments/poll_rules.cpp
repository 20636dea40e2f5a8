#include "instruments/poll_rules.hpp"

#include <algorithm>

namespace fg {
namespace {

/// An instrument of a user's profile, which has no flags, modes or locks that the gateway knows of.
class PlainRules final : public PollRules {
public:
    Rereads review(Image& /*image*/) override { return {}; }
    void reset() override {}
    [[nodiscard]] RunState run_state(const Image& image, const Identity& /*identity*/) const override {
        const auto& signature = image.profile().signature;
        const bool fits = !signature || std::ranges::count(signature->words, image.cell(signature->point).raw) > 0;
        return fits ? RunState::running : RunState::not_itself;
    }
    std::vector<Event> annotate(Snapshot& /*snapshot*/, Instant /*now*/) override { return {}; }
    [[nodiscard]] std::vector<PointId> guards(const Point& /*point*/) const override { return {}; }
    [[nodiscard]] Admission admit(const Point& /*point*/, const Snapshot& /*snapshot*/,
                                  bool /*denied*/) const override {
        return {};
    }
};

} // namespace

std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device) {
    switch (device.profile->family) {
    case Family::ac20: return make_ac20_rules(device);
    case Family::indicator: return make_indicator_rules(device);
    case Family::other: break;
    }
    return std::make_unique<PlainRules>();
}

} // namespace fg
