#include "polling/link.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {

namespace {

/// Keeps the count of a device that stays dead from overflowing.
constexpr int most_failures_counted = 1000;
constexpr int replies_in_the_mean = 16;

} // namespace

IdentityCheck Link::identify() {
    std::optional<bool> is_answered;
    const auto read_raw = [&](Address first, int count, Duration pause) {
        Reply reply = exchange(function_to_read(first.table), first.number, static_cast<Word>(count), {}, pause);
        is_answered = is_answered.value_or(reply.answered());
        return reply;
    };
    Identification found = device_.profile->driver->identify(
        {device_, read_raw, unanswered_inquiries_, failures_in_a_row_ > 0, master_.settings().timeout});
    unanswered_inquiries_ = is_answered == true ? 0 : unanswered_inquiries_ + 1;
    if (found.state == DeviceState::offline) {
        if (!found.reason.empty()) {
            fail(found.reason);
        }
        return {};
    }
    const bool changed = !found.identity || !identity_ || found.identity->addressing != identity_->addressing;
    identity_ = std::move(found.identity);
    synchronised_ = identity_.has_value();
    return {found.state, std::move(found.reason), changed};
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
    const Profile& profile = *device_.profile;
    // A driver may read holding registers through the function for inputs.
    const auto is_read_so = [&](const Point& point) {
        return function_to_read(point.address.table) == request.function;
    };
    const auto alike = std::ranges::find_if(profile.points, is_read_so);
    const Table plain_table = request.is_of_bits() ? Table::bit : Table::word;
    const Table table = alike == profile.points.end() ? plain_table : alike->address.table;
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
    const auto written = profile.at_address(entry.first);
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
    reply_time_ = running_mean(reply_time_, reply.waited, replies_in_the_mean);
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
    failures_in_a_row_ = std::min(failures_in_a_row_ + 1, most_failures_counted);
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
