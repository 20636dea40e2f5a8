#include "modbus/master.hpp"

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
/// Remote mode lapses after 3 s.
constexpr Duration long_idle = 2500ms;
constexpr std::string_view no_port = "the port is not available";

} // namespace

Master::Master(const LineSettings& settings, Port& port, const Clock& clock)
    : settings_(settings), port_(port), clock_(clock), port_fault_("line " + settings.name) {}

Reply Master::exchange(const Request& request, Duration pause) {
    if (request.is_write()) {
        before_a_write();
    }
    Reply reply = attempt(request, pause);
    unanswered_ = reply.answered() ? 0 : std::min(unanswered_ + 1, 1000);
    after_exchange();
    return reply;
}

void Master::reframe() {
    port_.close();
    port_.set_framing(settings_);
    open_ = false;
}

bool Master::was_idle_since(Instant time) const {
    return idle_until_ > time || clock_.now() - last_activity_ > long_idle;
}

Reply Master::attempt(const Request& request, Duration pause) {
    if (clock_.now() >= give_up_at_.load()) {
        return {.cause = "the gateway is stopping"};
    }
    if (clock_.now() - last_activity_ > long_idle) {
        idle_until_ = clock_.now();
    }
    if (!ensure_open()) {
        return {.cause = no_port};
    }
    if (!await_silence(std::max({wire_time(7) / 2, shortest_silence, pause}))) {
        return {.cause =
                    open_ ? "the line is never silent; look for noise, missing bias or a second master" : no_port};
    }
    const Bytes frame = request.frame();
    last_activity_ = clock_.now() + wire_time(frame.size());
    if (!survived(port_.send(frame))) {
        // Part of it may have left, so it does not count as unsent.
        return {.status = Reply::Status::timeout, .cause = no_port};
    }
    Reply reply = await_reply(request, frame);
    if (open_) {
        port_fault_.ended("the port works again");
    }
    return reply;
}

bool Master::ensure_open() {
    if (!open_ && clock_.now() >= reopen_at_ && survived(port_.open())) {
        open_ = true;
        echo_trust_ = 0;
        last_activity_ = clock_.now();
    }
    return open_;
}

bool Master::await_silence(Duration silence) {
    // Long enough for the longest frame of a device that answers late.
    const Instant deadline =
        std::min(clock_.now() + silence + std::max(settings_.timeout, wire_time(128)), give_up_at_.load());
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

Reply Master::await_reply(const Request& request, const Bytes& frame) {
    const Instant sent = last_activity_;
    const Instant start_by = sent + settings_.timeout + wire_time(1);
    // A device server may hold a reply back until it has all of it.
    const Instant first_bytes_by = start_by + (settings_.server ? wire_time(request.reply_size()) : 0s);
    const Instant end_by = start_by + 2 * wire_time(request.reply_size()) + 12 * longest_gap_in_reply;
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
            reply_time_ =
                std::max<Duration>(clock_.now() - sent - wire_time(reply->ok() ? request.reply_size() : 5), 0s);
            return std::move(*reply);
        }
        // Bytes buy more time only while they can still be the reply, with an echo and strays before it.
        if (total < request.reply_size() + 2 * frame.size()) {
            deadline = std::clamp(clock_.now() + wire_time(16) + longest_gap_in_reply, deadline, end_by);
        }
    } while (total < most_bytes_for_a_reply && clock_.now() < std::min(deadline, give_up_at_.load()));
    if (received.empty()) {
        return {.status = Reply::Status::timeout,
                .cause = "no reply; check its power, wiring, address, baud rate and parity"};
    }
    return {.status = Reply::Status::garbled, .cause = diagnose(request, received)};
}

std::optional<Reply> Master::take_reply(const Request& request, const Bytes& frame, Bytes& received, bool& echoed) {
    // A write's reply is a copy of it, so only reads can show whether the adapter echoes.
    if (!echoed && (echo_trust_ > 0 || !request.is_write())) {
        if (const auto echo = std::ranges::search(received, frame); !echo.empty()) {
            received.erase(received.begin(), echo.end());
            echoed = true;
            if (std::exchange(echo_trust_, reads_to_forget_an_echo) == 0) {
                log::info("line {}: the adapter echoes what it sends; the echoes are dropped", settings_.name);
            }
        }
    }
    auto found = find_reply(request, received);
    if (found && !echoed && echo_trust_ > 0) {
        --echo_trust_;
    }
    return found;
}

bool Master::receive(Bytes& received, Instant deadline) {
    const std::size_t before = received.size();
    // In slices, so that a stop is noticed.
    if (!survived(port_.receive(received, std::min(deadline, clock_.now() + 100ms)))) {
        return false;
    }
    if (received.size() > before) {
        last_activity_ = clock_.now();
    }
    return true;
}

bool Master::survived(const Port::Status& status) {
    if (!status) {
        port_.close();
        open_ = false;
        reopen_at_ = clock_.now() + reopen_interval;
        port_fault_.occurred(status.error());
    }
    return status.has_value();
}

Duration Master::wire_time(std::size_t bytes) const {
    return settings_.character_time() * static_cast<Duration::rep>(bytes);
}

} // namespace fg
