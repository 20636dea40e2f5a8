#pragma once

#include "model/event.hpp"

namespace fg::journal {

/// Keeps a SCADA system that rewrites a set point every second from filling the audit: the first of a kind is
/// listed, and its repeats are summed up at growing intervals. A few that ask for other values are listed too.
class RepeatSuppressor {
public:
    /// The events to list because of this one.
    [[nodiscard]] std::vector<Event> add(Event event, Instant now);
    /// The sums whose time has come; all of them at `never`.
    [[nodiscard]] std::vector<Event> due(Instant now);

private:
    struct Entry {
        Event latest;
        Duration interval{};
        Instant due;
        /// The values asked for that have been listed.
        std::vector<Value> listed;
    };
    /// Device, point, source, user and result.
    using Key = std::tuple<std::string, std::string, std::string, std::string, Result>;

    std::map<Key, Entry> entries_;
};

} // namespace fg::journal
