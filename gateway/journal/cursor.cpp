#include "journal/cursor.hpp"

namespace fg::journal {

void add_lag(Lags& lags, const Lane& lane, Lag more) {
    Lag& lag = lags.try_emplace(lane, Lag{more.after, 0}).first->second;
    lag.after = std::min(lag.after, more.after);
    lag.count += more.count;
}

bool Cursor::waits_for(const Lane& lane, std::int64_t id, WallTime time) const {
    if (excerpt && (id > excerpt->last[lane.stream] || !excerpt->period.contains(time))) {
        return false;
    }
    const auto lag = lags.find(lane);
    return id > (lag == lags.end() ? reached[lane.stream] : lag->second.after);
}

std::int64_t Cursor::delivered(Stream stream) const {
    std::int64_t id = reached[stream];
    for (const auto& [lane, lag] : lags) {
        id = lane.stream == stream ? std::min(id, lag.after) : id;
    }
    return id;
}

} // namespace fg::journal
