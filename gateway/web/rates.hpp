#pragma once

#include "status/status_board.hpp"

#include <deque>

namespace fg::web {

/// What the devices and the brokers have done of late. It notes their totals whether or not anybody looks, so that
/// the first answer is as true as the next. For any thread.
class Rates {
public:
    static constexpr Duration time_between_notes = 1s;
    /// For what is counted, and for a line's load, which is steadier and must follow a change sooner.
    static constexpr Duration long_window = 60s;
    static constexpr Duration short_window = 10s;

    struct OfDevice {
        /// From 0 to 1.
        double load = 0;
        /// The long window, or what has passed of it.
        Duration window{};
        Traffic traffic{};

        [[nodiscard]] std::uint64_t exchanges() const;
        /// The share of them that got no sound reply.
        [[nodiscard]] double loss() const;
    };
    struct OfBroker {
        double bytes_a_second = 0;
        /// Within the long window.
        std::int64_t growth_of_backlog = 0;
    };

    void note(const Plant& plant, const StatusBoard& board, Instant now);
    [[nodiscard]] OfDevice of_device(const std::string& name) const;
    [[nodiscard]] OfBroker of_broker(const std::string& name) const;

private:
    struct BrokerTotals {
        std::uint64_t bytes = 0;
        std::int64_t backlog = 0;
    };
    /// The oldest first.
    template <typename Totals>
    using Notes = std::map<std::string, std::deque<std::pair<Instant, Totals>>>;

    mutable std::mutex mutex_;
    Notes<Traffic> devices_;
    Notes<BrokerTotals> brokers_;
};

} // namespace fg::web
