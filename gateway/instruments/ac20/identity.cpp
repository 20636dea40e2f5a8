#include "instruments/ac20/identity.hpp"

#include "instruments/ac20/registers.hpp"
#include "instruments/generic/identity_words.hpp"

#include <fmt/format.h>

namespace fg::ac20 {

namespace {

constexpr const char* model = "AC20";
constexpr Word maker_code = 50;

/// In error, it shows its addressing only in its link menu: the protocol, and then its own address.
Identification identify_in_error(const Inquiry& inquiry, int exception) {
    const Reply menu = inquiry.read(link_protocol, 3, 0s);
    if (!menu.answered()) {
        return {};
    }
    const DeviceSettings& device = inquiry.device;
    Identification found{DeviceState::error, device.profile->explain(exception)};
    if (menu.ok() && menu.values[0] == 1 && menu.values[1] == device.address) {
        found.identity = Identity{model, "", Addressing::modbus};
    } else if (menu.ok() && menu.values[1] == 2 && menu.values[2] == device.address) {
        found.identity = Identity{model, "", Addressing::jbus};
    }
    return found;
}

/// Out of control mode it may withhold every variable but its mode, which two words hold in either addressing.
std::optional<Identification> identify_out_of_control(const RawRead& read) {
    const Reply mode = read(mode_word, 2, 0s);
    if (!mode.answered()) {
        return Identification{};
    }
    const auto found = std::ranges::find_if(mode.values, is_out_of_control);
    if (found == mode.values.end()) {
        return std::nullopt;
    }
    return Identification{
        DeviceState::configuration, "",
        Identity{model, "", found == mode.values.begin() ? Addressing::modbus : Addressing::jbus}};
}

/// Empty if the answer leaves it open.
std::optional<Identification> identify_by_its_code_alone(const Inquiry& inquiry) {
    const Reply reply = inquiry.read({Table::input_word, identity_address.number}, 1, 0s);
    if (!reply.answered()) {
        return Identification{};
    }
    const auto identity = reply.ok() ? identity_in(reply.values[0], 0) : std::nullopt;
    return identity ? std::optional(Identification{DeviceState::online, "", identity}) : std::nullopt;
}

std::optional<Recognition> recognise_out_of_control(const RawRead& read) {
    const auto found = identify_out_of_control(read);
    if (!found || !found->identity) {
        return std::nullopt;
    }
    // Its link menu names the addressing too: 1 for Modbus, and 2 for JBUS.
    const bool is_jbus = found->identity->addressing == Addressing::jbus;
    const Reply menu = read(link_protocol, 3, 0s);
    if (!menu.ok() || (is_jbus ? menu.values[1] != 2 : menu.values[0] != 1)) {
        return std::nullopt;
    }
    return Recognition{*found->identity, fmt::format("{} in its configuration mode, and not controlling{}", model,
                                                     is_jbus ? ", set to JBUS" : "")};
}

/// One word in a hundred ends in 43, so the code alone proves little.
bool shows_another_maker(const RawRead& read) {
    const Reply reply = read(maker_code_word, 1, 0s);
    if (reply.status == Reply::Status::not_sent) {
        return false;
    }
    return !reply.ok() || reply.values[0] != maker_code;
}

} // namespace

std::optional<Identity> identity_in(Word first, Word second) {
    // Its code is its revision times 100, plus 43. Under JBUS the maker's code comes before it.
    const auto is_its_code = [](Word code) { return code % 100 == 43; };
    if (is_its_code(first)) {
        return Identity{model, std::to_string(first / 100), Addressing::modbus};
    }
    if (first == maker_code && is_its_code(second)) {
        return Identity{model, std::to_string(second / 100), Addressing::jbus};
    }
    return std::nullopt;
}

Identification identify(const Inquiry& inquiry) {
    // The word after its code is a measurement, whose failure must not take the whole instrument with it.
    if (inquiry.useless % 2 == 1) {
        if (auto found = identify_by_its_code_alone(inquiry)) {
            return *found;
        }
    }
    const Reply reply = generic::read_identity_words(inquiry);
    if (is_standing_error(reply.exception)) {
        return identify_in_error(inquiry, reply.exception);
    }
    if (reply.answered() && !reply.ok() && !reply.is_passing_state()) {
        if (auto found = identify_by_its_code_alone(inquiry)) {
            return *found;
        }
    }
    if (reply.ok() && reply.values[0] == no_value) {
        if (auto found = identify_out_of_control(inquiry.read)) {
            return *found;
        }
    }
    return generic::identify_by(reply, inquiry.device);
}

std::optional<Recognition> recognise(const RawRead& read) {
    const Reply reply = read(identity_address, identity_words, 0s);
    if (is_standing_error(reply.exception)) {
        return Recognition{{model, ""},
                           fmt::format("{} with a standing error (exception {})", model, reply.exception)};
    }
    if (reply.ok() && reply.values[0] == no_value) {
        return recognise_out_of_control(read);
    }
    const auto identity = reply.ok() ? identity_in(reply.values[0], reply.values[1]) : std::nullopt;
    if (!identity || (identity->addressing == Addressing::modbus && shows_another_maker(read))) {
        return std::nullopt;
    }
    return Recognition{*identity, fmt::format("{}, revision {}{}", model, identity->revision,
                                              identity->addressing == Addressing::jbus ? ", set to JBUS" : "")};
}

} // namespace fg::ac20
