#include "mqtt/connection.hpp"

#include "mqtt/reasons.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

/// QoS 0 has no answer, so pings tell how much of it is still on its way. Without a bound, a slow link would queue
/// minutes of values before each result.
constexpr std::size_t most_unconfirmed = 256;
constexpr std::size_t publications_between_pings = 64;
constexpr Duration least_time_for_an_answer = 5s;
constexpr Duration most_time_for_an_answer = 60s;
/// On a link of 8 kbit/s.
constexpr Duration time_for_a_byte = 1ms;

bool is_about_quota(int reason) {
    return reason == code::quota_exceeded || reason == code::rate_too_high || reason == code::busy;
}

/// Of a CONNACK.
bool is_passing(int reason) {
    return reason == code::unavailable_under_311 || reason == code::unavailable || reason == code::busy;
}

Connection::Ending::Kind kind_of_dismissal(int reason) {
    using enum Connection::Ending::Kind;
    if (is_about_quota(reason)) {
        return over_quota;
    }
    return reason == code::not_authorised || reason == code::no_such_topic || reason == code::too_large ? closed
                                                                                                        : lost;
}

Answer answer_in(const Packet& packet) {
    if (packet.code < code::first_refusal) {
        return {};
    }
    const bool is_plain = packet.code == code::not_authorised || packet.code == code::first_refusal;
    return {is_about_quota(packet.code) ? Answer::Verdict::over_quota : Answer::Verdict::denied,
            is_plain && packet.reason.empty() ? "" : reason_in_words(packet)};
}

} // namespace

Connection::Connection(std::unique_ptr<uplink::Link> link, MqttSettings settings, Will will, const Clock& clock)
    : link_(std::move(link)), settings_(std::move(settings)), make_will_(std::move(will)), clock_(clock),
      reader_(settings_.protocol), terms_{settings_.limits} {}

void Connection::receive(const Received& received) {
    if (!has_asked_ && link_->state() == uplink::Link::State::open) {
        has_asked_ = true;
        will_ = make_will_();
        send_and_await(connect_packet(settings_, will_ ? std::optional(within_limits(*will_)) : std::nullopt),
                       {PacketType::connack});
    }
    const std::string bytes = link_->take();
    bytes_ += bytes.size();
    reader_.add(bytes);
    try {
        while (state_ != State::down) {
            auto packet = reader_.next();
            if (!packet) {
                break;
            }
            heard_at_ = clock_.now();
            // The broker's own words go to the log.
            if (!settings_.password.empty() && packet->reason.find(settings_.password) != std::string::npos) {
                packet->reason.clear();
            }
            take_in(*packet, received);
        }
    } catch (const BadPacket& error) {
        end({Ending::Kind::refused, fmt::format(R"({}; check the scheme and the port in "url")", error.what())});
    }
    if (link_->state() == uplink::Link::State::closed) {
        note_closed_link();
    } else if (clock_.now() >= answer_due()) {
        give_up_waiting();
    }
}

void Connection::take_in(const Packet& packet, const Received& received) {
    if (packet.type == PacketType::disconnect) {
        dismissed(packet,
                  {kind_of_dismissal(packet.code), "it has ended the connection: " + reason_in_words(packet)});
    } else if ((packet.type == PacketType::connack) != (state_ == State::connecting)) {
        throw BadPacket();
    } else if (packet.type == PacketType::connack) {
        take_connack(packet);
    } else if (packet.type == PacketType::publish) {
        if (packet.message.qos > 0) {
            send(puback_packet(packet.id));
        }
        received(packet.message);
    } else {
        take_answer(packet);
    }
}

void Connection::take_connack(const Packet& connack) {
    if (connack.code != 0) {
        dismissed(connack, {is_passing(connack.code) ? Ending::Kind::lost : Ending::Kind::refused,
                            refusal_in_words(connack)});
        return;
    }
    awaited_.clear();
    time_to_accept_ = clock_.now() - sent_at_;
    terms_ = connack.terms;
    terms_.limits = terms_.limits.within(settings_.limits);
    state_ = State::up;
    has_been_up_ = true;
}

void Connection::take_answer(const Packet& packet) {
    const auto found = std::ranges::find_if(
        awaited_, [&](const Awaited& each) { return each.answer == packet.type && each.id == packet.id; });
    if (found == awaited_.end()) {
        return;
    }
    for (Awaited& earlier : std::ranges::subrange(awaited_.begin(), found)) {
        earlier.overtaken_at = std::min(earlier.overtaken_at, clock_.now());
    }
    if (found == awaited_.begin()) {
        waiting_since_ = clock_.now();
    }
    const Awaited answered = std::move(*found);
    awaited_.erase(found);
    in_flight_[0] -= answered.publications;
    in_flight_[1] -= packet.type == PacketType::puback ? 1 : 0;
    if (packet.type == PacketType::pingresp) {
        --pings_in_flight_;
        confirmed_at_ = answered.sent_at;
    }
    const Answer answer = answer_in(packet);
    for (const Done& done : answered.done) {
        done(answer);
    }
}

void Connection::dismissed(const Packet& packet, Ending ending) {
    // A broker refuses a will beyond its limits before it has announced them.
    ending.limits = settings_.limits;
    ending.limits.retain = ending.limits.retain && packet.code != code::no_retain;
    ending.limits.max_qos = packet.code == code::no_such_qos ? 0 : ending.limits.max_qos;
    if (ending.limits != settings_.limits) {
        ending.kind = Ending::Kind::new_limit;
    }
    end(std::move(ending));
}

void Connection::note_closed_link() {
    const uplink::Link::Failure failure = link_->failure();
    if (!failure.cause.empty()) {
        end({failure.is_refusal ? Ending::Kind::refused : Ending::Kind::lost, failure.cause});
    } else if (has_been_up_) {
        end({Ending::Kind::closed, "the connection was lost"});
    } else {
        // Under 3.1.1, a broker has no other way to refuse the will.
        const bool may_be_the_will = will_ && settings_.protocol == MqttProtocol::v311;
        end({Ending::Kind::closed,
             fmt::format("it closes the connection without an answer{}",
                         may_be_the_will ? R"(; if it has limits, see "retain" and "max_qos")" : "")});
    }
}

void Connection::give_up_waiting() {
    const Awaited& first = awaited_.front();
    const std::string time = duration_text(time_for_an_answer());
    if (first.overtaken_at != never && !first.topic.empty()) {
        Ending ending{Ending::Kind::unacknowledged,
                      fmt::format("it has not acknowledged {} in {}, so the gateway has ended the connection",
                                  first.topic, time)};
        for (const Awaited& each : awaited_) {
            if (each.answer == PacketType::puback && each.overtaken_at != never) {
                ending.topics.insert(each.topic);
            }
        }
        end(std::move(ending));
    } else {
        end({Ending::Kind::lost,
             fmt::format("{}it does not answer in {}", has_been_up_ ? "the connection was lost: " : "", time)});
    }
}

void Connection::end(Ending ending) {
    if (state_ != State::down) {
        state_ = State::down;
        ending_ = std::move(ending);
    }
}

Instant Connection::keep_alive() {
    if (state_ == State::down) {
        return clock_.now();
    }
    if (clock_.now() >= ping_due()) {
        ping();
    }
    return std::min(ping_due(), answer_due());
}

Instant Connection::ping_due() const {
    if (state_ != State::up) {
        return never;
    }
    const Duration interval = terms_.keep_alive.value_or(0s) > 0s ? *terms_.keep_alive : settings_.keep_alive;
    if (!next_ping_.done.empty()) {
        return Instant{};
    }
    if (pings_in_flight_ > 0) {
        return sent_at_ + interval;
    }
    // An answer to the ping tells a broker that withholds one acknowledgement from a link that is dead.
    const bool is_in_doubt = !awaited_.empty() && awaited_.front().overtaken_at == never;
    return std::min(std::min(sent_at_, heard_at_) + interval,
                    is_in_doubt ? waiting_since_ + time_for_an_answer() / 2 : never);
}

Duration Connection::time_for_an_answer() const {
    return std::clamp(settings_.keep_alive, least_time_for_an_answer, most_time_for_an_answer);
}

Instant Connection::answer_due() const {
    if (awaited_.empty()) {
        return never;
    }
    const Awaited& first = awaited_.front();
    const Instant has_arrived_by = waiting_since_ + time_for_a_byte * static_cast<int>(first.bytes);
    return std::min(has_arrived_by, first.overtaken_at) + time_for_an_answer();
}

std::size_t Connection::room(int qos) const {
    if (state_ != State::up) {
        return 0;
    }
    return std::min(qos, terms_.limits.max_qos) == 0 ? most_unconfirmed - in_flight_[0]
                                                     : terms_.most_in_flight - in_flight_[1];
}

Message Connection::within_limits(Message message) const {
    message.qos = std::min(message.qos, terms_.limits.max_qos);
    message.retained = message.retained && terms_.limits.retain;
    return message;
}

void Connection::publish(Message message, Done done) {
    message = within_limits(std::move(message));
    ++in_flight_.at(static_cast<std::size_t>(message.qos));
    if (message.qos > 0) {
        const PacketId id = next_id();
        send_and_await(publish_packet(settings_.protocol, message, id),
                       {PacketType::puback, id, message.topic, {std::move(done)}});
        return;
    }
    send(publish_packet(settings_.protocol, message, 0));
    if (done) {
        next_ping_.done.push_back(std::move(done));
    }
    ++next_ping_.publications;
    if (next_ping_.publications == publications_between_pings) {
        ping();
    }
}

void Connection::subscribe(const Filter& filter, Done done) {
    const PacketId id = next_id();
    send_and_await(subscribe_packet(settings_.protocol, filter, terms_.limits.max_qos, id),
                   {PacketType::suback, id, "the subscription to " + filter.topic, {std::move(done)}});
}

void Connection::disconnect(Leaving leaving) {
    send(disconnect_packet(settings_.protocol, leaving));
    end({Ending::Kind::lost, "the gateway has left"});
}

void Connection::ping() {
    ++pings_in_flight_;
    send_and_await(ping_packet(), std::exchange(next_ping_, {}));
}

PacketId Connection::next_id() {
    // The numbers can come round while one is still awaited.
    do {
        ++last_id_;
    } while (last_id_ == 0 || std::ranges::count(awaited_, last_id_, &Awaited::id) > 0);
    return last_id_;
}

void Connection::send(const std::string& packet) {
    link_->send(packet);
    sent_at_ = clock_.now();
    bytes_since_awaited_ += packet.size();
    bytes_ += packet.size();
}

void Connection::send_and_await(const std::string& packet, Awaited awaited) {
    send(packet);
    awaited.sent_at = sent_at_;
    awaited.bytes = std::exchange(bytes_since_awaited_, 0);
    if (awaited_.empty()) {
        waiting_since_ = clock_.now();
    }
    awaited_.push_back(std::move(awaited));
}

} // namespace fg::mqtt
