#pragma once

#include "journal/counters.hpp"

#include <deque>
#include <functional>

namespace fg::journal {

/// Turns losses into `dropped` events: one for each device and stream, however long the loss goes on.
///
/// An event grows with its loss until it is on its way to a broker that lacks the records. From then on it must
/// never change. Were another broker to end its growth, a long outage would fill the journal with such events.
class Losses {
public:
    enum class Cause : std::uint8_t { full, not_saved, damaged };

    void add(const Loss& loss, Cause cause);
    /// For when numbers that were provisional turn out to start later.
    void shift(const std::map<std::string, Counts>& seq);
    /// The ids of the events so far belong to another file.
    void forget_events() { reported_.clear(); }

    /// The id up to which events have been offered to any of these brokers, or to any at all if none is named.
    using Offered = std::function<std::int64_t(const std::set<std::string>&)>;
    /// Events that have grown, in their new form.
    [[nodiscard]] std::deque<Record> grown_events(const Offered& offered) const;
    /// These have been saved.
    void confirm_growth(const Offered& offered);
    /// New events, numbered by the counters. Unless it is `final`, a device's follow each other no faster than a
    /// slow link can carry them.
    enum class Call : std::uint8_t { routine, final };
    [[nodiscard]] std::vector<Record> new_events(Counters& counters, const Clock& clock, Call call);

private:
    using Key = std::tuple<std::string, Stream, Cause, std::set<std::string>>;
    struct Report {
        Loss loss;
        Record event;
        Instant at;
    };

    [[nodiscard]] std::optional<Report> grown(const Key& key, const Loss& more, const Offered& offered) const;

    std::map<Key, Loss> pending_;
    std::map<Key, Report> reported_;
};

} // namespace fg::journal
