#pragma once

#include "journal/reader.hpp"
#include "status/status_board.hpp"
#include "web/http.hpp"

/// The answers that come from the journal. They throw std::invalid_argument for a wrong query, and journal::Error.
namespace fg::web {

struct JournalPlace {
    std::string state_dir;
    /// Is told of any damage that an answer has had to go round.
    StatusBoard& board;
};

/// What such an answer needs of the settings.
struct HistorySource {
    JournalPlace journal;
    Duration sample_interval;
    std::string device;
    std::shared_ptr<const Profile> profile;
};

[[nodiscard]] std::string trend_json(const HistorySource& history, const Query& query);
[[nodiscard]] std::string events_json(const JournalPlace& place, const Settings& settings, const Query& query);

// These check the query, and return what then streams the CSV and tells whether all of it got out.
[[nodiscard]] std::function<bool(const Sink&)> events_csv(const JournalPlace& place, const Settings& settings,
                                                          const Query& query);
[[nodiscard]] std::function<bool(const Sink&)> history_csv(const HistorySource& history, const Query& query);

} // namespace fg::web
