#include "mqtt/client.hpp"

namespace fg::mqtt {
namespace {

constexpr Duration longest_single_wait = 20ms;

} // namespace

PlainClient::PlainClient(const MqttSettings& settings, std::function<void()> between_waits,
                         std::optional<Message> will)
    : connection_(
          reactor_.open(settings.route), settings, [will = std::move(will)] { return will; }, system_clock()),
      between_waits_(std::move(between_waits)) {
    wait_for([this] { return connection_.state() == Connection::State::up; });
}

std::optional<Answer> PlainClient::publish(const Message& message) {
    return answer_to([&](Connection::Done done) { connection_.publish(message, std::move(done)); });
}

std::optional<Answer> PlainClient::subscribe(const Filter& filter, const Connection::Received& received) {
    return answer_to([&](Connection::Done done) { connection_.subscribe(filter, std::move(done)); }, received);
}

void PlainClient::listen_until(Instant end, const Connection::Received& received) {
    wait_for([end] { return system_clock().now() >= end; }, received);
}

void PlainClient::leave() {
    connection_.disconnect(Leaving::without_will);
    reactor_.wait_until(system_clock().now());
}

std::optional<Answer> PlainClient::answer_to(const std::function<void(Connection::Done)>& ask,
                                             const Connection::Received& received) {
    std::optional<Answer> answer;
    if (connection_.state() == Connection::State::up) {
        ask([&answer](const Answer& given) { answer = given; });
        wait_for([&answer] { return answer.has_value(); }, received);
    }
    return answer;
}

void PlainClient::wait_for(const std::function<bool()>& is_done, const Connection::Received& received) {
    do {
        between_waits_();
        reactor_.wait_until(std::min(connection_.keep_alive(), system_clock().now() + longest_single_wait));
        connection_.receive(received);
    } while (connection_.state() != Connection::State::down && !is_done());
}

} // namespace fg::mqtt
