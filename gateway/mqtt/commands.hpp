#pragma once

#include "mqtt/connection.hpp"
#include "status/plant.hpp"
#include "support/latest.hpp"

#include <deque>

namespace fg::mqtt {

/// Turns messages on `<device>/set/<point>` into commands, and keeps their results until they can be sent.
class Commands {
public:
    Commands(const Latest<const WritablePlant>& served, std::function<void()> wake)
        : served_(served), wake_(std::move(wake)) {}

    /// Both may be called from any thread.
    void receive(const Message& message);
    [[nodiscard]] std::optional<Message> next_result();

private:
    void answer(Message result);

    const Latest<const WritablePlant>& served_;
    std::function<void()> wake_;
    std::mutex mutex_;
    std::deque<Message> results_;
};

} // namespace fg::mqtt
