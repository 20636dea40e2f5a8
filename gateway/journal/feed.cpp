#include "journal/feed.hpp"

namespace fg::journal {
namespace {

/// So many records are read in a moment.
constexpr std::int64_t short_distance = 10'000;

} // namespace

void Feed::follow(const MqttSettings& broker) {
    take_back();
    offered_.destination = broker.destination();
    publish_ = broker.publish;
    if (batch_length_ != broker.batch) {
        close_batches();
        batch_length_ = broker.batch;
    }
    if (broker.sparkplug && !offered_.excerpt) {
        if (!window_) {
            window_.emplace(acknowledged());
        }
        window_->set_length(broker.sparkplug->replay_window);
    } else if (window_) {
        begin_replay(Replay::window);
        window_.reset();
    }
}

bool Feed::refill(RecordSource& source, const Clock& clock) {
    take_back();
    if (!offered_.excerpt) {
        follow_assurance(clock.now());
        recent_after_ = recent_after_.value_or(source.last_ids());
    }
    pass_over_unwanted(source.last_ids());
    bool has_more = false;
    for (const Stream stream : all_streams) {
        if (is_wanted(stream) && outbox_.is_connected()) {
            // What is not offered to anybody can still be merged or renumbered.
            has_more = refill(source, stream) || has_more;
        }
    }
    if (batch_length_ > 0s && offered_.reached.telemetry >= end(source.last_ids()).telemetry) {
        put(batches_.take_due(offered_.excerpt ? WallTime::max() : clock.wall(), batch_length_, offered_.lags));
    }
    return has_more;
}

void Feed::take_back() {
    for (const auto& [lane, lag] : outbox_.take_returned(consumer_.resend)) {
        add_lag(offered_.lags, lane, {lag.after, lag.count + batches_.drop(lane)});
    }
}

void Feed::follow_assurance(Instant now) {
    const Outbox::Assurance assurance = outbox_.assurance();
    if (assurance.replay != Replay::none) {
        if (window_) {
            window_->rewind(assurance.replay, acknowledged(), now);
        }
        begin_replay(assurance.replay);
        has_gone_back_ = has_gone_back_ || assurance.replay == Replay::whole_session;
    } else if (window_) {
        if (window_->wants_a_mark(now)) {
            window_->mark(acknowledged(), now);
        }
        window_->slide(assurance.confirmed);
    }
}

void Feed::begin_replay(Replay replay) {
    offered_ = progress();
    batches_ = {};
    recent_after_.reset();
    outbox_.begin_replay(replay);
}

std::int64_t Feed::pass_over_unwanted(Counts ids) {
    std::int64_t count = 0;
    for (const Stream stream : all_streams) {
        if (!is_wanted(stream) && offered_.reached[stream] < end(ids)[stream]) {
            count += end(ids)[stream] - offered_.reached[stream];
            offered_.reached[stream] = end(ids)[stream];
        }
    }
    std::erase_if(offered_.lags, [&](const auto& entry) {
        const bool is_given_up = !is_wanted(entry.first.stream);
        count += is_given_up ? entry.second.count : 0;
        return is_given_up;
    });
    return count;
}

bool Feed::refill(RecordSource& source, Stream stream) {
    const std::int64_t room = outbox_.room(consumer_.resend, stream);
    // A page is worth its query.
    if (room < Outbox::capacity[stream] / 4) {
        return false;
    }
    const std::set<Lane> lanes = lanes_to_catch_up(stream);
    if (lanes.empty()) {
        return read_on(source, stream, room);
    }
    // Were it to read on beside a short lag, as after a restart, everything would be read twice from then on.
    if (offered_.reached[stream] - position_of(lanes) <= short_distance) {
        return catch_up(source, stream, lanes, room) || read_on(source, stream, room);
    }
    const bool has_read_on = read_on(source, stream, room / 2);
    return catch_up(source, stream, lanes, room / 2) || has_read_on;
}

bool Feed::read_on(RecordSource& source, Stream stream, std::int64_t room) {
    const std::int64_t from = offered_.reached[stream];
    const std::int64_t last = end(source.last_ids())[stream];
    if (from >= last) {
        return false;
    }
    RecordSource::Page page = source.page(stream, from, static_cast<std::size_t>(room));
    for (Record& record : page.records) {
        const Lane lane{stream, record.device};
        if (!offered_.waits_for(lane, record.id, record.time)) {
            continue;
        }
        if (const auto lag = offered_.lags.find(lane); lag != offered_.lags.end()) {
            ++lag->second.count;
        } else {
            offer(source, std::move(record));
        }
    }
    offered_.reached[stream] = std::min(page.reached, last);
    return page.reached > from && page.reached < last;
}

std::set<Lane> Feed::lanes_to_catch_up(Stream stream) const {
    const std::set<Lane> held = offered_.lags.empty() ? std::set<Lane>() : outbox_.held_lanes(consumer_.resend);
    std::set<Lane> lanes;
    std::int64_t nearest = 0;
    for (const auto& [lane, lag] : offered_.lags) {
        if (lane.stream == stream && !held.contains(lane)) {
            lanes.insert(lane);
            nearest = std::max(nearest, lag.after);
        }
    }
    std::erase_if(lanes, [&](const Lane& lane) { return offered_.lags.at(lane).after < nearest - short_distance; });
    return lanes;
}

std::int64_t Feed::position_of(const std::set<Lane>& lanes) const {
    std::int64_t position = std::numeric_limits<std::int64_t>::max();
    for (const Lane& lane : lanes) {
        position = std::min(position, offered_.lags.at(lane).after);
    }
    return position;
}

bool Feed::catch_up(RecordSource& source, Stream stream, const std::set<Lane>& lanes, std::int64_t room) {
    const std::int64_t from = position_of(lanes);
    const std::int64_t head = offered_.reached[stream];
    RecordSource::Page page = source.page(stream, from, static_cast<std::size_t>(room));
    for (Record& record : page.records) {
        const Lane lane{stream, record.device};
        if (record.id <= head && lanes.contains(lane) && offered_.waits_for(lane, record.id, record.time)) {
            shorten_lag(lane, 1);
            offer(source, std::move(record));
        }
    }
    for (const Lane& lane : lanes) {
        Lag& lag = offered_.lags.at(lane);
        lag.after = std::max(lag.after, page.reached);
        if (lag.after >= head) {
            offered_.lags.erase(lane);
        }
    }
    return page.reached > from;
}

void Feed::offer(RecordSource& source, Record record) {
    try {
        std::ignore = decode_record(record);
    } catch (const BadRecord&) {
        source.report_damaged(record, consumer_.broker);
        return;
    }
    if (record.stream != Stream::telemetry || batch_length_ == 0s) {
        Parcel parcel{.is_recent = recent_after_ && record.id > (*recent_after_)[record.stream]};
        parcel.records.push_back(std::move(record));
        outbox_.put(consumer_.resend, std::move(parcel));
    } else if (auto batch = batches_.add(std::move(record), batch_length_)) {
        outbox_.put(consumer_.resend, std::move(*batch));
    }
}

void Feed::put(std::vector<Parcel> parcels) {
    for (Parcel& parcel : parcels) {
        outbox_.put(consumer_.resend, std::move(parcel));
    }
}

void Feed::close_batches() {
    put(batches_.take_all());
}

void Feed::shorten_lag(const Lane& lane, std::int64_t count) {
    if (const auto lag = offered_.lags.find(lane); lag != offered_.lags.end()) {
        lag->second.count = std::max<std::int64_t>(lag->second.count - count, 0);
    }
}

Cursor Feed::progress() const {
    if (!window_) {
        return acknowledged();
    }
    Cursor cursor = window_->start();
    cursor.destination = offered_.destination;
    for (const Stream stream : all_streams) {
        if (!is_wanted(stream)) {
            cursor.reached[stream] = offered_.reached[stream];
        }
    }
    std::erase_if(cursor.lags, [this](const auto& entry) { return !is_wanted(entry.first.stream); });
    return cursor;
}

Cursor Feed::acknowledged() const {
    Cursor cursor = offered_;
    for (const Lags& under_way : {batches_.contents(), outbox_.unacknowledged(consumer_.resend)}) {
        for (const auto& [lane, lag] : under_way) {
            add_lag(cursor.lags, lane, lag);
        }
    }
    return cursor;
}

std::int64_t Feed::backlog(Counts last_ids, Counts gone) const {
    std::int64_t count = 0;
    for (const Stream stream : all_streams) {
        count +=
            std::max<std::int64_t>(end(last_ids)[stream] - std::max(offered_.reached[stream], gone[stream]), 0);
    }
    for (const Lags& lags : {offered_.lags, outbox_.unacknowledged(consumer_.resend)}) {
        for (const auto& [lane, lag] : lags) {
            count += lag.count;
        }
    }
    return count;
}

bool Feed::is_finished() const {
    return offered_.excerpt && offered_.reached.reaches(offered_.excerpt->last) && progress().lags.empty();
}

} // namespace fg::journal
