#pragma once

#include "mqtt/connection.hpp"
#include "support/latest.hpp"
#include "writes/dispatcher.hpp"

namespace fg::mqtt {

/// Turns messages on `<device>/set/<point>` into commands, and keeps their results until they can be sent.
class Commands {
public:
    Commands(const Latest<Dispatcher>& dispatcher, std::function<void()> wake)
        : dispatcher_(dispatcher), wake_(std::move(wake)) {}

    [[nodiscard]] static std::string filter(const MqttSettings& settings) {
        return settings.topic_prefix + "/+/set/+";
    }
    /// Both may be called from any thread.
    void receive(const Message& message);
    [[nodiscard]] std::optional<Message> next_result();

private:
    void answer(Message result);

    const Latest<Dispatcher>& dispatcher_;
    std::function<void()> wake_;
    std::mutex mutex_;
    std::deque<Message> results_;
};

} // namespace fg::mqtt
