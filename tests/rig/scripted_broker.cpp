#include "rig/scripted_broker.hpp"

#include <algorithm>

namespace fg::test {
namespace {

class ScriptedLink final : public uplink::Link {
public:
    explicit ScriptedLink(ScriptedBroker& broker) : broker_(broker), line_(broker.line) {}

    [[nodiscard]] State state() const override {
        return broker_.is_reachable && broker_.line == line_ ? State::open : State::closed;
    }
    [[nodiscard]] Failure failure() const override { return {broker_.is_reachable ? "" : "it has gone"}; }
    [[nodiscard]] std::string take() override {
        std::string bytes;
        while (broker_.next_answer() <= broker_.clock.now()) {
            bytes += broker_.answers.front().second;
            broker_.answers.pop_front();
        }
        return bytes;
    }
    void send(std::string_view bytes) override {
        if (state() == State::open) {
            broker_.take_in(bytes);
        }
    }

private:
    ScriptedBroker& broker_;
    int line_;
};

struct ClientBytes {
    std::string_view rest;

    std::string take(std::size_t count) {
        std::string taken(rest.substr(0, count));
        rest = rest.substr(count);
        return taken;
    }
    unsigned byte() { return static_cast<unsigned char>(take(1).at(0)); }
    std::string text() {
        const std::size_t high = byte();
        return take(high * 256 + byte());
    }
    void skip_properties() { take(byte()); }
};

std::string byte_of(std::size_t value) {
    return {static_cast<char>(value)};
}

std::string short_packet(std::size_t head, const std::string& body) {
    return byte_of(head) + byte_of(body.size()) + body;
}

std::optional<mqtt::Message> will_in(ClientBytes bytes) {
    bytes.take(7);
    const unsigned flags = bytes.byte();
    bytes.take(2);
    bytes.skip_properties();
    bytes.text();
    if ((flags & 4U) == 0) {
        return std::nullopt;
    }
    bytes.skip_properties();
    return mqtt::Message{bytes.text(), bytes.text(), static_cast<int>(flags >> 3U & 3U), (flags & 0x20U) != 0};
}

} // namespace

std::unique_ptr<uplink::Link> ScriptedBroker::open() {
    ++connections;
    ++line;
    answers.clear();
    return std::make_unique<ScriptedLink>(*this);
}

void ScriptedBroker::deliver(const std::string& topic, const std::string& payload) {
    // It does not wait for what is queued in the other direction.
    const Instant arrival = clock.now() + round_trip;
    answers.emplace(std::ranges::find_if(answers, [arrival](const auto& other) { return other.first > arrival; }),
                    arrival, short_packet(0x30, byte_of(0) + byte_of(topic.size()) + topic + byte_of(0) + payload));
}

void ScriptedBroker::dismiss(int code) {
    answer(short_packet(0xE0, byte_of(static_cast<std::size_t>(code))));
}

void ScriptedBroker::answer(std::string packet) {
    if (!is_silent) {
        answers.emplace_back(std::max(busy_until, clock.now()) + round_trip, std::move(packet));
    }
    const auto is_puback = [](const auto& entry) { return entry.second.front() == 0x40; };
    most_in_flight = std::max(most_in_flight, static_cast<std::size_t>(std::ranges::count_if(answers, is_puback)));
}

void ScriptedBroker::take_in(std::string_view packet) {
    busy_until = std::max(busy_until, clock.now()) + time_for_a_byte * std::ssize(packet);
    ClientBytes bytes{packet};
    const unsigned head = bytes.byte();
    while (bytes.byte() >= 0x80) {
    }
    if (head == 0x10) {
        will = will_in(bytes);
        const auto code = static_cast<std::size_t>(connack_code(will->retained, will->qos));
        answer(short_packet(0x20,
                            byte_of(0) + byte_of(code) + byte_of(connack_properties.size()) + connack_properties));
    } else if (head >> 4U == 3) {
        Publication message{
            {bytes.text(), "", static_cast<int>(head >> 1U & 3U), (head & 1U) != 0}, busy_until, packet.size()};
        const std::string id = bytes.take(message.qos == 0 ? 0 : 2);
        bytes.skip_properties();
        message.payload = bytes.rest;
        message.code = puback_code(message);
        messages.push_back(message);
        if (message.code && message.qos > 0) {
            answer(short_packet(0x40, id + byte_of(static_cast<std::size_t>(*message.code))));
        }
    } else if (head == 0x82) {
        const std::string id = bytes.take(2);
        bytes.skip_properties();
        filters.push_back(bytes.text());
        if (suback_code) {
            answer(short_packet(0x90, id + byte_of(0) + byte_of(static_cast<std::size_t>(*suback_code))));
        } else {
            cut();
        }
    } else if (head == 0xC0) {
        pings.push_back(clock.now());
        answer(short_packet(0xD0, ""));
    } else if (head == 0xE0) {
        ++goodbyes;
    }
}

} // namespace fg::test
