#pragma once

#include "mqtt/dialect.hpp"
#include "support/latest.hpp"

namespace fg::mqtt {

/// Turns one broker's messages on `<device>/set/<point>` into commands, and keeps their results until they can be
/// sent.
class Commands {
public:
    /// `wake` is called from any thread, but not after this has gone.
    Commands(std::string broker, const Latest<const WritablePlant>& served, std::function<void()> wake);
    Commands(const Commands&) = delete;
    Commands& operator=(const Commands&) = delete;
    ~Commands();

    void receive(const Message& message);
    [[nodiscard]] std::optional<CommandResult> next_result();

private:
    /// A write may outlast the broker's place in the configuration.
    struct Results {
        std::mutex mutex;
        std::deque<CommandResult> waiting;
        std::function<void()> wake;

        void add(CommandResult result);
    };

    const std::string broker_;
    const Latest<const WritablePlant>& served_;
    const std::shared_ptr<Results> results_ = std::make_shared<Results>();
};

} // namespace fg::mqtt
