#include "polling/link.hpp"

#include "instruments/identity.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {

Identification Link::identify() {
    if (device_.profile->family == Family::other) {
        return identify_by_profile();
    }
    // Only this read uses function 4, and its length differs from that of the last ones that went unanswered.
    const auto count = static_cast<Word>(2 + unanswered_probes_);
    const Reply reply = exchange(Function::read_input_words, identity_address.number, count);
    unanswered_probes_ = reply.answered() ? 0 : (unanswered_probes_ + 1) % 4;
    if (!reply.answered()) {
        return {};
    }
    if (!reply.ok()) {
        return contact_after_exception(reply);
    }
    const auto found = recognise(reply.values);
    if (!found) {
        return contact_without_identity(reply.values);
    }
    if (found->family != device_.profile->family) {
        return settle_on(DeviceState::wrong_instrument,
                         fmt::format("address {} answers as an {}, but the profile is {}", device_.address,
                                     found->identity.model, device_.profile->name),
                         std::nullopt);
    }
    return settle_on(DeviceState::online, "", found->identity);
}

Identification Link::identify_by_profile() {
    const Profile& profile = *device_.profile;
    const Point& point = profile.points[profile.signature ? profile.signature->point : 0];
    const auto ask = [&](Duration pause) {
        return exchange(function_to_read(point.address.table), point.address.number,
                        static_cast<Word>(point.width()), {}, pause);
    };
    // No request is known whose reply would look like no other. So after a loss the device is asked twice, with
    // a silence between in which any reply that it still owes comes and is dropped.
    const bool owes_a_reply = failures_in_a_row_ > 0;
    Reply reply = ask(0s);
    if (reply.answered() && owes_a_reply) {
        reply = ask(master_.settings().timeout);
    }
    if (!reply.answered()) {
        return {};
    }
    if (reply.is_passing_state()) {
        return contact_after_exception(reply);
    }
    if (profile.signature &&
        (!reply.ok() || std::ranges::count(profile.signature->words, point.joined(reply.values)) == 0)) {
        return settle_on(DeviceState::wrong_instrument,
                         fmt::format("the device at address {} is no {}: its {} differs", device_.address,
                                     profile.model, point.name),
                         std::nullopt);
    }
    return settle_on(DeviceState::online, "", Identity{profile.model, ""});
}

Identification Link::contact_after_exception(const Reply& reply) {
    const int exception = reply.exception;
    if (reply.is_passing_state()) {
        fail(fmt::format("it answers that it is busy or has failed (exception {})", exception));
        return {};
    }
    if (!is_standing_error(exception) || device_.profile->family != Family::ac20) {
        return settle_on(DeviceState::wrong_instrument,
                         fmt::format("the device at address {} refuses to be identified (exception {})",
                                     device_.address, exception),
                         std::nullopt);
    }
    // In error, an AC20 shows its addressing only in its link menu: the protocol, and then its own address.
    const Reply menu = exchange(Function::read_words, 526, 3);
    if (!menu.answered()) {
        return {};
    }
    std::optional<Identity> identity;
    if (menu.ok() && menu.values[0] == 1 && menu.values[1] == device_.address) {
        identity = Identity{"AC20", "", Addressing::modbus};
    } else if (menu.ok() && menu.values[1] == 2 && menu.values[2] == device_.address) {
        identity = Identity{"AC20", "", Addressing::jbus};
    }
    return settle_on(DeviceState::error, device_.profile->explain(exception), identity);
}

Identification Link::contact_without_identity(const std::vector<Word>& words) {
    // Out of control mode an AC20 may withhold every variable but its mode, which is W135 in either addressing.
    if (device_.profile->family == Family::ac20 && words[0] == no_value) {
        const Reply mode = exchange(Function::read_words, 135, 2);
        if (!mode.answered()) {
            return {};
        }
        const auto found = std::ranges::find_if(mode.values, [](Word value) { return value == 6 || value == 7; });
        if (found != mode.values.end()) {
            return settle_on(
                DeviceState::configuration, "",
                Identity{"AC20", "", found == mode.values.begin() ? Addressing::modbus : Addressing::jbus});
        }
    }
    return settle_on(DeviceState::wrong_instrument,
                     fmt::format("the device at address {} is no {}", device_.address, device_.profile->model),
                     std::nullopt);
}

Identification Link::settle_on(DeviceState state, std::string reason, std::optional<Identity> identity) {
    const bool changed = !identity || !identity_ || identity->addressing != identity_->addressing;
    identity_ = std::move(identity);
    synchronised_ = identity_.has_value();
    return {state, std::move(reason), changed};
}

Reply Link::read(Address first, int count) {
    if (!synchronised_) {
        return {};
    }
    return exchange(function_to_read(first.table), on_the_wire(first), static_cast<Word>(count));
}

Reply Link::write(Address address, Raw value) {
    // The last guard, behind the allow list: no path may send a write to a device that has no `writes`.
    if (!synchronised_ || !device_.writes) {
        return {};
    }
    const auto& points = device_.profile->points;
    const auto point = std::ranges::find_if(
        points, [&](const Point& each) { return each.address == address && each.width() > 1; });
    const auto words = point == points.end() ? std::vector{static_cast<Word>(value)} : point->words(value);
    const bool is_bit = address.table == Table::bit;
    if (words.size() > 1 || device_.profile->writes_in_blocks) {
        return exchange(is_bit ? Function::write_bits : Function::write_words, on_the_wire(address),
                        static_cast<Word>(words.size()), words);
    }
    return exchange(is_bit ? Function::write_bit : Function::write_word, on_the_wire(address), words.front());
}

void Link::trace(const Request& request, const Reply& reply, Duration took) const {
    const auto function = static_cast<int>(request.function);
    const bool is_input = device_.profile->family == Family::other && (function == 2 || function == 4);
    const auto table = static_cast<Table>((request.is_of_bits() ? 0 : 1) + (is_input ? 2 : 0));
    const int offset = identity_ && identity_->addressing == Addressing::jbus ? 1 : 0;
    const bool single = request.is_write() && request.block.empty();
    Exchange entry{master_.clock().wall(),
                   device_.name,
                   device_.address,
                   device_.profile,
                   function,
                   {table, static_cast<Word>(request.address - offset)},
                   single ? 1 : request.operand,
                   reply.values,
                   reply.ok() ? "ok" : std::string(reply.cause),
                   took};
    const auto written = device_.profile->written_at(entry.first);
    if (request.is_write() && (!written || device_.profile->points[*written].access != Access::key)) {
        entry.values = single ? std::vector{request.operand} : request.block;
    }
    if (reply.status == Reply::Status::exception) {
        entry.outcome = device_.profile->explain(reply.exception);
    }
    trace_.add(entry);
}

Reply Link::exchange(Function function, Word wire_address, Word operand, std::vector<Word> block, Duration pause) {
    const Request request{device_.address, function, wire_address, operand, std::move(block)};
    const Instant began = master_.clock().now();
    Reply reply = master_.exchange(request, std::max(pause, device_.pause));
    ++traffic_.outcomes.at(static_cast<std::size_t>(reply.status));
    traffic_.time += master_.clock().now() - began;
    if (trace_.is_watched()) {
        trace(request, reply, master_.clock().now() - began);
    }
    is_busy_ = reply.exception == device_is_busy;
    if (!reply.answered()) {
        fail(reply.cause);
        return reply;
    }
    reply_time_ += (reply.waited - reply_time_) / (reply_time_ == 0s ? 1 : 16);
    if (!reply.ok()) {
        last_exception_ = reply.exception;
    }
    if (!reply.is_passing_state()) {
        failures_in_a_row_ = 0;
    }
    return reply;
}

void Link::fail(std::string_view cause) {
    synchronised_ = false;
    cause_ = cause;
    ++failures_;
    failures_in_a_row_ = std::min(failures_in_a_row_ + 1, 1000);
    ready_at_ = master_.clock().now() + master_.settings().timeout;
}

std::string Link::cause() const {
    if (!master_.transport().fault().empty()) {
        return master_.transport().fault();
    }
    return cause_.empty() ? "nothing on the line answers" : cause_;
}

Word Link::on_the_wire(Address address) const {
    return static_cast<Word>(address.number + (identity_->addressing == Addressing::jbus ? 1 : 0));
}

} // namespace fg
