#pragma once

#include "modbus/transport.hpp"

#include <functional>

namespace fg {

/// An instrument leaves remote mode by itself after this much silence on its line.
inline constexpr Duration remote_mode_lapses_after = 3s;

/// Does one exchange at a time on a line, over any transport, and knows how the line as a whole fares.
class Master {
public:
    Master(const LineSettings& settings, Transport& transport, const Clock& clock)
        : settings_(settings), transport_(transport), clock_(clock) {}

    /// `pause` is the least time since the last traffic.
    Reply exchange(const Request& request, Duration pause = 0s);

    /// Cuts short the exchange under way at that time, and all after it. These may be called from any thread.
    void give_up_at(Instant deadline) { give_up_at_ = deadline; }
    [[nodiscard]] Instant gives_up_at() const { return give_up_at_; }
    [[nodiscard]] bool is_stopping() const { return gives_up_at() != never; }

    [[nodiscard]] const LineSettings& settings() const { return settings_; }
    [[nodiscard]] const Transport& transport() const { return transport_; }
    [[nodiscard]] const Clock& clock() const { return clock_; }
    /// Unanswered requests in a row, to whichever devices.
    [[nodiscard]] int unanswered() const { return unanswered_; }
    /// Notes that a device has answered after so many lost exchanges. Those of a dead one say nothing of the line.
    void note_answer(int losses_before);
    /// What timeouts have lately added to each exchange that succeeded.
    [[nodiscard]] Duration time_lost_per_exchange() const;
    /// Losses are too common for each to be followed up in full.
    [[nodiscard]] bool is_lossy() const;
    /// So many losses in a row are hardly chance.
    [[nodiscard]] int losses_beyond_chance() const;
    /// Opens the port anew if nothing has answered for long. A USB driver or a device server may hang unnoticed.
    void reopen_if_silent();
    /// Whether the line has since been quiet for so long that an instrument may have left remote mode.
    [[nodiscard]] bool was_idle_since(Instant time) const { return idle_until_ > time || is_idle(); }

    std::function<void()> before_a_write = [] {};
    std::function<void()> after_exchange = [] {};

private:
    Reply attempt(const Request& request, Duration pause);
    [[nodiscard]] bool is_idle() const;

    const LineSettings& settings_;
    Transport& transport_;
    const Clock& clock_;
    int unanswered_ = 0;
    /// Among the latest exchanges with devices that are there.
    double loss_rate_ = 0;
    /// When the unanswered requests began, or the port was last opened anew.
    Instant silent_since_;
    bool is_just_reopened_ = false;
    Instant secret_sent_at_;
    Instant idle_until_;
    std::atomic<Instant> give_up_at_ = never;
};

} // namespace fg
