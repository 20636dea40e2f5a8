#include "mqtt/publisher.hpp"

#include "support/thread.hpp"

namespace fg::mqtt {

Publisher::Publisher(const std::string& broker, const Surroundings& surroundings)
    : session_(broker, surroundings.served, surroundings.outboxes.of(broker), surroundings.board,
               surroundings.recorder,
               {[this](const Route& route) { return reactor_.open(route); }, system_clock(), [this] { wake(); },
                [this](Instant deadline) { reactor_.wait_until(deadline); }}),
      thread_(start_thread("MQTT", [this] { run(); })) {}

void Publisher::stop_by(Instant deadline) {
    Instant not_yet = never;
    stop_by_.compare_exchange_strong(not_yet, deadline);
    wake();
}

void Publisher::run() {
    while (stop_by_.load() == never) {
        const Instant next = session_.step();
        is_idle_ = !session_.has_a_broker();
        reactor_.wait_until(next);
    }
    session_.end_connection(stop_by_);
}

void Publishers::prepare(const Settings& settings) {
    const std::lock_guard lock(mutex_);
    for (const MqttSettings& broker : settings.brokers) {
        if (!publishers_.contains(broker.name)) {
            publishers_.emplace(broker.name, std::make_unique<Publisher>(broker.name, surroundings_));
        }
    }
}

void Publishers::wake() {
    const std::lock_guard lock(mutex_);
    for (const auto& [broker, publisher] : publishers_) {
        publisher->wake();
    }
}

void Publishers::reap() {
    const auto plant = surroundings_.served.get()->plant;
    // They are joined after the lock is given up, for a line may want it.
    std::vector<std::unique_ptr<Publisher>> ended;
    const std::lock_guard lock(mutex_);
    for (auto& [broker, publisher] : publishers_) {
        if (publisher->is_idle() && !plant->settings.find_broker(broker)) {
            ended.push_back(std::move(publisher));
        }
    }
    std::erase_if(publishers_, [](const auto& entry) { return !entry.second; });
}

void Publishers::stop(Instant deadline) {
    std::map<std::string, std::unique_ptr<Publisher>> ended;
    const std::lock_guard lock(mutex_);
    ended.swap(publishers_);
    for (const auto& [broker, publisher] : ended) {
        publisher->stop_by(deadline);
    }
}

} // namespace fg::mqtt
