#pragma once

#include "journal/reader.hpp"
#include "status/status_board.hpp"

/// The answers that come from the journal. They throw std::invalid_argument for a wrong query, and journal::Error.
namespace fg::web {

using Query = std::multimap<std::string, std::string>;

struct JournalPlace {
    std::string state_dir;
    /// Is told of any damage that an answer has had to go round.
    StatusBoard& board;
};

/// What such an answer needs of the settings.
struct Subject {
    JournalPlace journal;
    Duration sample_interval;
    std::string device;
    std::shared_ptr<const Profile> profile;
};

[[nodiscard]] std::string trend_json(const Subject& subject, const Query& query);
[[nodiscard]] std::string events_json(const JournalPlace& place, const Query& query);

/// Takes a piece of the output. False if the client has gone.
using Sink = std::function<bool(std::string_view)>;
/// Checks the query, and returns what then streams the CSV and tells whether all of it got out.
[[nodiscard]] std::function<bool(const Sink&)> history_csv(const Subject& subject, const Query& query);

} // namespace fg::web
