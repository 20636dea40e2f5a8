#pragma once

#include "status/status_board.hpp"

namespace fg::mqtt {

/// Keeps one broker's limits and troubles on the status board, and logs each as it comes and goes.
class Conditions {
public:
    Conditions(std::string broker, StatusBoard& board, const Clock& clock)
        : broker_(std::move(broker)), board_(board), clock_(clock) {}

    /// How the log calls the broker.
    void set_subject(std::string subject) { subject_ = std::move(subject); }

    /// It stands until it is cleared.
    void set(BrokerCondition kind, const std::string& text);
    /// It stands for some minutes, which is long enough to be seen.
    void announce(BrokerCondition kind, const std::string& text);
    void clear(BrokerCondition kind);
    /// Replaces all limits.
    void set_limits(const BrokerConditions& limits);

    enum class Refused : std::uint8_t { dropped, kept };
    void note_denial(const std::string& topic, const std::string& reason, Refused fate);
    /// Of topics that cost the connection. It stands for that time.
    void note_bar(const std::string& family, const std::string& reason, Duration time);
    /// True if the topic had been denied.
    bool note_acceptance(const std::string& topic);

    /// Ends what has not recurred.
    void expire();
    /// For another broker, or none.
    void forget_all();

private:
    struct Denial {
        std::string reason;
        Refused fate = Refused::dropped;
        Instant until;
    };

    void show_denials();
    void show();

    const std::string broker_;
    StatusBoard& board_;
    const Clock& clock_;
    std::string subject_;
    BrokerConditions standing_;
    std::map<BrokerCondition, Instant> ends_;
    /// By topic.
    std::map<std::string, Denial> denials_;
};

} // namespace fg::mqtt
