#include "instruments/generic/identity_words.hpp"

#include <fmt/format.h>

namespace fg::generic {

Reply read_identity_words(const Inquiry& inquiry) {
    constexpr unsigned lengths_to_vary = 4;
    return inquiry.read({Table::input_word, identity_address.number},
                        identity_words + static_cast<int>(inquiry.unanswered % lengths_to_vary), 0s);
}

Identification identify_by(const Reply& reply, const DeviceSettings& device) {
    if (!reply.answered()) {
        return {};
    }
    if (reply.is_passing_state()) {
        return busy_or_failed(reply.exception);
    }
    if (!reply.ok()) {
        return wrong_instrument(fmt::format("the device at address {} refuses to be identified (exception {})",
                                            device.address, reply.exception));
    }
    const auto found = recognise_model([&](Address first, int /*count*/, Duration /*pause*/) {
        return first == identity_address ? reply : Reply{};
    });
    if (!found) {
        return wrong_instrument(
            fmt::format("the device at address {} is no {}", device.address, device.profile->model));
    }
    const Identity& identity = found->recognition.identity;
    if (found->driver != device.profile->driver) {
        return wrong_instrument(fmt::format("address {} answers as an {}, but the profile is {}", device.address,
                                            identity.model, device.profile->name));
    }
    return {DeviceState::online, "", identity};
}

} // namespace fg::generic
