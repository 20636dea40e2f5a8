#pragma once

#include "mqtt/dialect.hpp"
#include "mqtt/result_queue.hpp"

namespace fg::mqtt {

/// Turns one broker's messages on `<device>/set/<point>` into commands, and keeps their results until they can be
/// sent.
class Commands {
public:
    explicit Commands(const DialectContext& context)
        : broker_(context.broker), served_(context.served), results_(context.wake) {}

    void receive(const Message& message);
    [[nodiscard]] std::optional<CommandResult> next_result() { return results_.take(); }

private:
    const std::string broker_;
    const Latest<const WritablePlant>& served_;
    ResultQueue<CommandResult> results_;
};

} // namespace fg::mqtt
