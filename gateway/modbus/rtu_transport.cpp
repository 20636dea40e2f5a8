#include "modbus/rtu_transport.hpp"

#include "modbus/rtu_diagnosis.hpp"

#include <algorithm>
#include <utility>

namespace fg {
namespace {

/// Modbus fixes the silence at this above 19200 baud.
constexpr Duration shortest_silence = 1750us;
/// USB adapters hand over bytes in pieces, 16 ms apart by default.
constexpr Duration longest_gap_in_reply = 60ms;
constexpr std::size_t most_bytes_for_a_reply = 1024;
/// One missing echo proves nothing, and an echo taken for a reply would confirm a write.
constexpr int reads_to_forget_an_echo = 20;
/// Noise damages an echo, but hardly removes all of it. So three reads with no trace of one are enough.
constexpr int weight_of_no_trace_of_an_echo = 7;
/// The longest frame of a device that answers late.
constexpr std::size_t longest_stray_frame = 128;
/// USB adapters hand over this many bytes at a time, at most.
constexpr std::size_t bytes_in_a_piece = 16;
/// So many such gaps may fall into one reply.
constexpr int most_gaps_in_reply = 12;
/// A UART hands over less than a piece only after so many characters of silence.
constexpr std::size_t characters_before_a_short_piece = 4;
/// The timeout allows this much for an adapter, of which the rest is its latency.
constexpr Duration delay_within_the_timeout = 25ms;
/// Noise may have added bytes to a damaged reply, and they may come in the adapter's next piece.
constexpr Duration wait_after_a_damaged_reply = 20ms;
/// After a timeout, a frame within this time is blamed on lateness, and so are the timeouts for as long again.
constexpr Duration latest_reply = 5s;
/// Each late reply begins a long pause anew, and that is no noise.
constexpr int most_restarts_of_a_silence = 5;
constexpr std::size_t longest_frame = 256;
constexpr const char* no_port = "the port is not available";

} // namespace

RtuTransport::RtuTransport(LineSettings settings, std::unique_ptr<Port> port, const Clock& clock)
    : settings_(std::move(settings)), port_(std::move(port)), clock_(clock), port_fault_("line " + settings_.name) {
}

void RtuTransport::configure(const LineSettings& settings) {
    if (!settings_.has_framing_of(settings)) {
        reopen();
        port_->set_framing(settings);
    }
    settings_ = settings;
}

void RtuTransport::reopen() {
    port_->close();
    open_ = false;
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
    Awaited awaited{request, frame};
    Reply reply = await_reply(awaited, deadline);
    discard(awaited.received);
    if (open_) {
        port_fault_.ended("the port works again");
    }
    return reply;
}

bool RtuTransport::ensure_open() {
    if (!open_ && clock_.now() >= reopen_at_ && survived(port_->open())) {
        open_ = true;
        connections_ += settings_.server ? 1 : 0;
        echo_trust_ = 0;
        speaks_telnet_ = false;
        last_activity_ = clock_.now();
    }
    return open_;
}

bool RtuTransport::await_silence(Duration silence, Instant give_up_at) {
    const Instant deadline = std::min(clock_.now() + most_restarts_of_a_silence * silence +
                                          std::max(settings_.timeout, wire_time(longest_stray_frame)),
                                      give_up_at);
    Bytes stray;
    do {
        stray.clear();
        if (!receive(stray, last_activity_ + silence)) {
            return false;
        }
        discard(stray);
        if (stray.empty() && clock_.now() >= last_activity_ + silence) {
            return true;
        }
    } while (clock_.now() < deadline);
    return false;
}

Reply RtuTransport::await_reply(Awaited& awaited, const std::atomic<Instant>& give_up_at) {
    const Request& request = awaited.request;
    const Instant sent = last_activity_;
    const Instant start_by = sent + settings_.timeout + wire_time(1);
    const Instant end_by =
        start_by + 2 * wire_time(rtu_reply_size(request)) + most_gaps_in_reply * longest_gap_in_reply;
    Instant patience = start_by + time_held_back(request);
    Instant deadline = patience;
    std::optional<Reply> distrusted;
    std::size_t total = 0;
    do {
        const std::size_t before = awaited.received.size();
        if (!receive(awaited.received, deadline)) {
            return {.status = Reply::Status::timeout, .cause = no_port};
        }
        if (awaited.received.size() == before) {
            continue;
        }
        total += awaited.received.size() - before;
        while (auto reply = take_reply(awaited)) {
            const std::size_t size = reply->ok() ? rtu_reply_size(request) : rtu_exception_size;
            reply->waited = std::max<Duration>(clock_.now() - sent - wire_time(size), 0s);
            if (reply->ok() || !request.distrusts_exceptions) {
                return std::move(*reply);
            }
            distrusted = std::move(reply);
        }
        // Bytes buy more time only while they can still be the reply, with an echo and strays before it.
        if (total < rtu_reply_size(request) + 2 * awaited.frame.size()) {
            patience =
                std::clamp(clock_.now() + wire_time(bytes_in_a_piece) + longest_gap_in_reply, patience, end_by);
        }
        deadline = std::min(end_of_a_bad_reply(awaited).value_or(patience), end_by);
    } while (total < most_bytes_for_a_reply && clock_.now() < std::min(deadline, give_up_at.load()));
    const bool stands = distrusted && likeness(request, awaited.received) == Likeness::unrelated;
    return stands ? std::move(*distrusted) : no_reply(awaited);
}

Duration RtuTransport::time_held_back(const Request& request) const {
    const std::size_t size = rtu_reply_size(request);
    const Duration first_piece =
        wire_time(size < bytes_in_a_piece ? size + characters_before_a_short_piece : bytes_in_a_piece);
    // A device server may hold a reply back until it has all of it.
    return std::max<Duration>(first_piece - delay_within_the_timeout, settings_.server ? wire_time(size) : 0s);
}

std::optional<Instant> RtuTransport::end_of_a_bad_reply(const Awaited& awaited) const {
    // It may be the echo that is damaged.
    if (echo_trust_ > 0 && !awaited.is_echoed) {
        return std::nullopt;
    }
    const Likeness found = likeness(awaited.request, awaited.received);
    if (found == Likeness::damaged_reply) {
        return clock_.now() + wire_time(characters_before_a_short_piece) + wait_after_a_damaged_reply;
    }
    // A network may put any time between two pieces.
    if (found == Likeness::part_of_the_reply && !settings_.server) {
        return clock_.now() + wire_time(bytes_in_a_piece + characters_before_a_short_piece) + longest_gap_in_reply;
    }
    return std::nullopt;
}

std::optional<Reply> RtuTransport::take_reply(Awaited& awaited) {
    Bytes& received = awaited.received;
    const auto consume = [&](std::size_t strays, std::size_t all) {
        discard(ByteView(received).first(strays));
        received.erase(received.begin(), received.begin() + static_cast<std::ptrdiff_t>(all));
    };
    // A write's reply is a copy of it, so only reads can show whether the adapter echoes.
    if (!awaited.is_echoed && (echo_trust_ > 0 || !awaited.request.is_write())) {
        if (const auto echo = std::ranges::search(received, awaited.frame); !echo.empty()) {
            const auto offset = static_cast<std::size_t>(echo.begin() - received.begin());
            consume(offset, offset + echo.size());
            awaited.is_echoed = true;
            if (echo_trust_ == 0) {
                log::info("line {}: the adapter echoes what it sends; the echoes are dropped", settings_.name);
            }
            echo_trust_ = awaited.request.is_write() ? echo_trust_ : reads_to_forget_an_echo;
        }
    }
    auto found = find_reply(awaited.request, received);
    if (!found) {
        return std::nullopt;
    }
    if (!awaited.is_echoed) {
        const int weight = found->place.offset == 0 ? weight_of_no_trace_of_an_echo : 1;
        echo_trust_ = std::max(echo_trust_ - weight, 0);
    }
    const Word crc = word_at(received, found->place.end() - 2);
    consume(found->place.offset, found->place.end());
    Sender& sender = senders_.at(awaited.request.device);
    sender.crc_of_last_reply = crc;
    return std::move(found->reply);
}

Reply RtuTransport::no_reply(const Awaited& awaited) {
    Sender& sender = senders_.at(awaited.request.device);
    const bool is_silent = awaited.received.empty();
    const auto frame = find_any_reply(awaited.received);
    const bool has_sent_another = frame && awaited.received[frame->offset] == awaited.request.device;
    const bool is_late =
        clock_.now() < sender.is_late_until || (has_sent_another && clock_.now() < sender.owes_until);
    Reply reply{.status = is_silent ? Reply::Status::timeout : Reply::Status::garbled,
                .received = awaited.received};
    if (speaks_telnet_) {
        reply.cause = telnet_cause;
    } else if (is_late) {
        reply.cause = R"(replies that come later than the timeout; raise the line's "timeout")";
    } else if (!is_silent) {
        reply.cause = diagnose(awaited.request, awaited.received);
    } else if (settings_.server) {
        reply.cause = "no reply; check its power, wiring and address, and that the device server is set to raw "
                      "TCP, with the line's baud rate and parity";
    } else {
        reply.cause = "no reply; check its power, wiring, address, baud rate and parity";
    }
    sender.owes_until = is_silent ? clock_.now() + latest_reply : sender.owes_until;
    return reply;
}

void RtuTransport::discard(ByteView bytes) {
    speaks_telnet_ = speaks_telnet_ || (settings_.server && is_telnet_greeting(bytes));
    leftover_.insert(leftover_.end(), bytes.begin(), bytes.end());
    while (const auto frame = bytes.empty() ? std::nullopt : find_any_reply(leftover_)) {
        Sender& sender = senders_.at(leftover_[frame->offset]);
        const bool is_a_copy = word_at(leftover_, frame->end() - 2) == sender.crc_of_last_reply;
        ++(is_a_copy ? sender.strays.copies : sender.strays.others);
        sender.is_late_until =
            clock_.now() < sender.owes_until ? clock_.now() + latest_reply : sender.is_late_until;
        leftover_.erase(leftover_.begin(), leftover_.begin() + static_cast<std::ptrdiff_t>(frame->end()));
    }
    if (leftover_.size() > longest_frame) {
        leftover_.erase(leftover_.begin(), leftover_.end() - longest_frame);
    }
}

bool RtuTransport::receive(Bytes& received, Instant deadline) {
    const std::size_t before = received.size();

    if (!survived(port_->receive(received, std::min(deadline, clock_.now() + longest_slice_of_a_wait)))) {
        return false;
    }
    if (received.size() > before) {
        last_activity_ = clock_.now();
    }
    return true;
}

bool RtuTransport::survived(const Port::Status& status) {
    if (!status) {
        reopen();
        reopen_at_ = clock_.now() + wait_before_reopening;
        port_fault_.occurred(status.error());
    }
    return status.has_value();
}

Duration RtuTransport::wire_time(std::size_t bytes) const {
    return settings_.character_time() * static_cast<Duration::rep>(bytes);
}

} // namespace fg
