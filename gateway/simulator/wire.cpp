#include "simulator/wire.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::sim {
namespace {

constexpr std::size_t requests_remembered = 50'000;

Heard note(ByteView frame, Instant time) {
    Heard heard{time, frame[0], frame[1], {}};
    if (frame.size() >= 8) {
        const bool bits = heard.function <= 2 || heard.function == 5 || heard.function == 15;
        heard.at = {bits ? Table::bit : Table::word, word_at(frame, 2)};
        heard.operand = heard.function == 5 ? frame[4] / 0xFF : static_cast<std::int16_t>(word_at(frame, 4));
    }
    return heard;
}

} // namespace

std::string Heard::text() const {
    const std::string place = fmt::format("{} {}", at.table == Table::bit ? "bit" : "word", at.number);
    const bool single = function == 5 || function == 6;
    const std::string what = single ? fmt::format("{} = {}", place, operand)
                                    : fmt::format("{} {} x{}", is_write() ? "write" : "read", place, operand);
    return exception == 0 ? what : fmt::format("{}: exception {}", what, exception);
}

Instrument& Wire::add(std::unique_ptr<Instrument> instrument) {
    drops_.push_back({std::move(instrument)});
    return *drops_.back().instrument;
}

Wire::Drop* Wire::find(int address) {
    const auto found =
        std::ranges::find(drops_, address, [](const Drop& drop) { return drop.instrument->address(); });
    return found == drops_.end() ? nullptr : &*found;
}

void Wire::advance(Instant now) {
    for (const Drop& drop : drops_) {
        drop.instrument->advance(now);
    }
}

void Wire::transmit(ByteView frame, Instant start) {
    const Instant end = start + time_of(frame.size());
    const Duration silence = start - last_traffic_;
    early_frames += silence < time_of(7) / 2 ? 1 : 0;
    last_traffic_ = end;
    advance(end);
    for (const Drop& drop : drops_) {
        if (drop.plugged) {
            drop.instrument->hear_traffic();
        }
    }
    if (echoes) {
        on_their_way_.emplace(end, Bytes(frame.begin(), frame.end()));
    }
    if (!has_valid_crc(frame)) {
        return;
    }
    if (heard.size() == requests_remembered) {
        heard.pop_front();
    }
    Heard& request = heard.emplace_back(note(frame, start));
    const ByteView body = frame.subspan(1, frame.size() - 3);
    for (const Drop& drop : drops_) {
        if (request.device == 0 && request.is_write() && drop.plugged) {
            std::ignore = drop.instrument->answer(body);
        }
    }
    Drop* drop = find(request.device);
    if (!drop || !drop->plugged || noise || silence < drop->needs_pause) {
        return;
    }
    const auto fault = strike(request);
    if (fault && fault->kind == Fault::Kind::lose_request) {
        return;
    }
    auto answer = fault && fault->kind == Fault::Kind::exception
                      ? Bytes{static_cast<std::uint8_t>(body[0] | 0x80U), static_cast<std::uint8_t>(fault->code)}
                      : drop->instrument->answer(body);
    if (answer && fault && fault->kind == Fault::Kind::acknowledge && (*answer)[0] < 0x80) {
        answer = Bytes{static_cast<std::uint8_t>(body[0] | 0x80U), device_needs_time};
    }
    if (answer) {
        request.exception = (*answer)[0] >= 0x80 ? (*answer)[1] : 0;
        answer->insert(answer->begin(), frame[0]);
        reply(*drop, std::move(*answer), end, fault);
    }
}

std::optional<Fault> Wire::strike(const Heard& request) {
    for (auto fault = faults.begin(); fault != faults.end(); ++fault) {
        const bool includes_it = !fault->over || (!request.is_write() && fault->over->table == request.at.table &&
                                                  within(fault->over->number, request.at.number,
                                                         request.at.number + request.operand - 1));
        if (includes_it && fault->device.value_or(request.device) == request.device &&
            fault->at.value_or(request.at) == request.at &&
            fault->writes.value_or(request.is_write()) == request.is_write()) {
            if (fault->spare > 0) {
                --fault->spare;
                continue;
            }
            const Fault struck = *fault;
            --fault->times;
            if (fault->times == 0) {
                faults.erase(fault);
            }
            return struck;
        }
    }
    return std::nullopt;
}

void Wire::reply(Drop& drop, Bytes frame, Instant request_end, const std::optional<Fault>& fault) {
    const auto is = [&](Fault::Kind kind) { return fault && fault->kind == kind; };
    if (is(Fault::Kind::lose_reply) || std::bernoulli_distribution(loss)(chance)) {
        return;
    }
    if (is(Fault::Kind::wrong_address)) {
        frame[0] ^= 0x40U;
    }
    if (is(Fault::Kind::truncate)) {
        frame.pop_back();
    }
    append_crc(frame);
    if (is(Fault::Kind::corrupt)) {
        frame[frame.size() - 3] ^= 0x11U;
    }
    if (stray_bytes) {
        frame.insert(frame.begin(), {0x00, 0xFF});
        frame.insert(frame.end(), {0xFF, 0x00});
    }
    if (is(Fault::Kind::overtaken)) {
        deliver(frame, request_end + fault->delay);
        return;
    }
    // An instrument answers in order, however late it is.
    const Instant start =
        std::max(request_end + (is(Fault::Kind::delay) ? fault->delay : drop.turnaround), drop.busy_until);
    const Instant end = deliver(frame, start);
    drop.busy_until = end + time_of(4);
    if (is(Fault::Kind::repeat)) {
        deliver(frame, std::max(end, start + fault->delay));
    }
}

Instant Wire::deliver(const Bytes& frame, Instant start) {
    // A long reply comes in pieces, as from a real port. Splitting a short one would only keep the processor busy.
    std::size_t piece =
        time_of(frame.size()) > 40ms ? 1 + static_cast<std::size_t>(10ms / character_) : frame.size();
    piece = piece_interval > 0s ? 8 : piece;
    piece = buffers ? 16 : piece;
    Instant arrival = start;
    for (std::size_t sent = 0; sent < frame.size(); sent += piece) {
        const ByteView part = ByteView(frame).subspan(sent, std::min(piece, frame.size() - sent));
        arrival += std::max(time_of(part.size()), piece_interval);
        // A UART hands over what is short of a piece after four characters of silence.
        arrival += buffers && part.size() < piece ? time_of(4) : 0s;
        on_their_way_.emplace(arrival, Bytes(part.begin(), part.end()));
    }
    return arrival;
}

Instant Wire::next_arrival() const {
    return std::min(on_their_way_.empty() ? never : on_their_way_.begin()->first, noise ? next_noise_ : never);
}

Bytes Wire::arrivals(Instant now) {
    Bytes bytes;
    while (!on_their_way_.empty() && on_their_way_.begin()->first <= now) {
        std::ranges::copy(on_their_way_.begin()->second, std::back_inserter(bytes));
        on_their_way_.erase(on_their_way_.begin());
    }
    if (noise && now >= next_noise_) {
        noise_state_ = noise_state_ * 1664525 + 1013904223;
        bytes.push_back(static_cast<std::uint8_t>(noise_state_ >> 24U));
        next_noise_ = now + character_;
    }
    last_traffic_ = bytes.empty() ? last_traffic_ : std::max(last_traffic_, now);
    return bytes;
}

} // namespace fg::sim
