#pragma once

#include "mqtt/dialect.hpp"
#include "mqtt/sparkplug/topics.hpp"

namespace fg::mqtt::sparkplug {

/// The messages that have really left, as a host sees them. It numbers each, and lets none out that would break
/// the rules because an earlier one was left out.
class Sequence {
public:
    explicit Sequence(const Clock& clock) : clock_(clock) {}

    void begin_session() { lives_.clear(); }
    /// The node's next birth brings all of this session's records again.
    void doubt_the_session() { at_the_next_birth_ = BacklogRequest::replay_all; }
    /// As `Dialect::send_off`.
    [[nodiscard]] bool send_off(const Topic& topic, Message& message);
    [[nodiscard]] BacklogRequest take_backlog_request() { return std::exchange(request_, BacklogRequest::none); }

    [[nodiscard]] bool is_alive(const std::string& device) const;
    [[nodiscard]] bool was_alive(const std::string& device, Instant then) const;

private:
    struct Life {
        Instant from;
        Instant until = never;
    };

    const Clock& clock_;
    /// It wraps from 255 to 0.
    std::uint8_t next_seq_ = 0;
    /// The latest of each since the node's birth.
    std::map<std::string, Life> lives_;
    BacklogRequest request_ = BacklogRequest::none;
    BacklogRequest at_the_next_birth_ = BacklogRequest::replay;
};

} // namespace fg::mqtt::sparkplug
