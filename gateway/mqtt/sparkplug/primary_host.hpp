#pragma once

#include "support/time.hpp"

namespace fg::mqtt::sparkplug {

/// What one broker's STATE messages say of the host that the node waits for.
class PrimaryHost {
public:
    enum class News : std::uint8_t { none, has_gone, has_reconnected, has_reconnected_and_gone };

    /// With no id, it counts as always online.
    PrimaryHost(std::string id, const Clock& clock) : id_(std::move(id)), clock_(clock) {}

    void begin_session();
    [[nodiscard]] News receive(std::string_view payload);
    /// For a host whose clock was set back: its "online" counts after all.
    void forgive_its_clock();

    [[nodiscard]] bool is_online() const { return id_.empty() || presence_ == Presence::online; }
    /// In words; empty if it is online, or if it is too early to say.
    [[nodiscard]] std::string why_it_is_missed() const;

private:
    enum class Presence : std::uint8_t { unheard, offline, online_too_old, online };

    std::string id_;
    const Clock& clock_;
    /// On this connection.
    Presence presence_ = Presence::unheard;
    Instant listening_since_;
    /// What was said of it as the last connection ended.
    std::string last_cause_;
    /// Of the last STATE that counted, on any connection.
    std::optional<double> timestamp_;
};

} // namespace fg::mqtt::sparkplug
