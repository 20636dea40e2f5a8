#include "modbus/rtu_transport.hpp"

#include <algorithm>
#include <utility>

namespace fg {
namespace {

constexpr Duration reopen_interval = 500ms;
/// Modbus fixes the silence at this above 19200 baud.
constexpr Duration shortest_silence = 1750us;
/// USB adapters hand over bytes in pieces, 16 ms apart by default.
constexpr Duration longest_gap_in_reply = 60ms;
constexpr std::size_t most_bytes_for_a_reply = 1024;
/// One missing echo proves nothing, and an echo taken for a reply would confirm a write.
constexpr int reads_to_forget_an_echo = 20;
/// The longest frame of a device that answers late.
constexpr std::size_t longest_stray_frame = 128;
/// USB adapters hand over this many bytes at a time, at most.
constexpr std::size_t bytes_in_a_piece = 16;
/// So many such gaps may fall into one reply.
constexpr int most_gaps_in_reply = 12;
/// A wait goes in slices, so that a stop is noticed.
constexpr Duration longest_slice = 100ms;
constexpr std::string_view no_port = "the port is not available";

} // namespace

RtuTransport::RtuTransport(LineSettings settings, std::unique_ptr<Port> port, const Clock& clock)
    : settings_(std::move(settings)), port_(std::move(port)), clock_(clock), port_fault_("line " + settings_.name) {
}

void RtuTransport::configure(const LineSettings& settings) {
    if (!settings_.has_framing_of(settings)) {
        port_->close();
        port_->set_framing(settings);
        open_ = false;
    }
    settings_ = settings;
}

Reply RtuTransport::exchange(const Request& request, Duration pause, const std::atomic<Instant>& deadline) {
    if (!ensure_open()) {
        return {.cause = no_port};
    }
    if (!await_silence(std::max({wire_time(7) / 2, shortest_silence, pause}), deadline)) {
        return {.cause =
                    open_ ? "the line is never silent; look for noise, missing bias or a second master" : no_port};
    }
    const Bytes frame = rtu_frame(request);
    last_activity_ = clock_.now() + wire_time(frame.size());
    if (!survived(port_->send(frame))) {
        // Part of it may have left, so it does not count as unsent.
        return {.status = Reply::Status::timeout, .cause = no_port};
    }
    Reply reply = await_reply(request, frame, deadline);
    if (open_) {
        port_fault_.ended("the port works again");
    }
    return reply;
}

bool RtuTransport::ensure_open() {
    if (!open_ && clock_.now() >= reopen_at_ && survived(port_->open())) {
        open_ = true;
        echo_trust_ = 0;
        last_activity_ = clock_.now();
    }
    return open_;
}

bool RtuTransport::await_silence(Duration silence, Instant give_up_at) {
    const Instant deadline =
        std::min(clock_.now() + silence + std::max(settings_.timeout, wire_time(longest_stray_frame)), give_up_at);
    Bytes stray;
    do {
        stray.clear();
        if (!receive(stray, last_activity_ + silence)) {
            return false;
        }
        if (stray.empty() && clock_.now() >= last_activity_ + silence) {
            return true;
        }
    } while (clock_.now() < deadline);
    return false;
}

Reply RtuTransport::await_reply(const Request& request, const Bytes& frame,
                                const std::atomic<Instant>& give_up_at) {
    const Instant sent = last_activity_;
    const Instant start_by = sent + settings_.timeout + wire_time(1);
    // A device server may hold a reply back until it has all of it.
    const Instant first_bytes_by = start_by + (settings_.server ? wire_time(rtu_reply_size(request)) : 0s);
    const Instant end_by =
        start_by + 2 * wire_time(rtu_reply_size(request)) + most_gaps_in_reply * longest_gap_in_reply;
    Instant deadline = first_bytes_by;
    Bytes received;
    bool echoed = false;
    std::size_t total = 0;
    do {
        const std::size_t before = received.size();
        if (!receive(received, deadline)) {
            return {.status = Reply::Status::timeout, .cause = no_port};
        }
        if (received.size() == before) {
            continue;
        }
        total += received.size() - before;

        if (auto reply = take_reply(request, frame, received, echoed)) {
            reply->waited = std::max<Duration>(
                clock_.now() - sent -
                    wire_time(reply->ok() ? rtu_reply_size(request) : exception_pdu_size + rtu_overhead),
                0s);
            return std::move(*reply);
        }
        // Bytes buy more time only while they can still be the reply, with an echo and strays before it.
        if (total < rtu_reply_size(request) + 2 * frame.size()) {
            deadline =
                std::clamp(clock_.now() + wire_time(bytes_in_a_piece) + longest_gap_in_reply, deadline, end_by);
        }
    } while (total < most_bytes_for_a_reply && clock_.now() < std::min(deadline, give_up_at.load()));
    if (received.empty()) {
        return {.status = Reply::Status::timeout,
                .cause = "no reply; check its power, wiring, address, baud rate and parity"};
    }
    return {.status = Reply::Status::garbled, .cause = diagnose(request, received)};
}

std::optional<Reply> RtuTransport::take_reply(const Request& request, const Bytes& frame, Bytes& received,
                                              bool& echoed) {
    // A write's reply is a copy of it, so only reads can show whether the adapter echoes.
    if (!echoed && (echo_trust_ > 0 || !request.is_write())) {
        if (const auto echo = std::ranges::search(received, frame); !echo.empty()) {
            received.erase(received.begin(), echo.end());
            echoed = true;
            if (echo_trust_ == 0) {
                log::info("line {}: the adapter echoes what it sends; the echoes are dropped", settings_.name);
            }
            echo_trust_ = reads_to_forget_an_echo;
        }
    }
    auto found = find_reply(request, received);
    if (found && !echoed && echo_trust_ > 0) {
        --echo_trust_;
    }
    return found;
}

bool RtuTransport::receive(Bytes& received, Instant deadline) {
    const std::size_t before = received.size();

    if (!survived(port_->receive(received, std::min(deadline, clock_.now() + longest_slice)))) {
        return false;
    }
    if (received.size() > before) {
        last_activity_ = clock_.now();
    }
    return true;
}

bool RtuTransport::survived(const Port::Status& status) {
    if (!status) {
        port_->close();
        open_ = false;
        reopen_at_ = clock_.now() + reopen_interval;
        port_fault_.occurred(status.error());
    }
    return status.has_value();
}

Duration RtuTransport::wire_time(std::size_t bytes) const {
    return settings_.character_time() * static_cast<Duration::rep>(bytes);
}

} // namespace fg
