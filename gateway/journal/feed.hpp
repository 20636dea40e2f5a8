#pragma once

#include "journal/batches.hpp"

namespace fg::journal {

/// Where a feed gets its records.
class RecordSource {
public:
    struct Page {
        std::vector<Record> records;
        /// There are no others up to this id.
        std::int64_t reached = 0;
    };

    virtual ~RecordSource() = default;

    /// Throws Error.
    [[nodiscard]] virtual Page page(Stream stream, std::int64_t after, std::size_t at_most) = 0;
    [[nodiscard]] virtual Counts last_ids() const = 0;
    /// It cannot be decoded, so the broker will never get it.
    virtual void report_damaged(const Record& record, const std::string& broker) = 0;
};

/// Moves one cursor through the journal, into its broker's outbox. The cursor passes over a lane that is held up,
/// and a second reading fetches that lane's records once it is free.
class Feed {
public:
    Feed(Consumer consumer, Cursor cursor, Outbox& outbox)
        : consumer_(std::move(consumer)), offered_(std::move(cursor)), outbox_(outbox) {}

    void follow(const MqttSettings& broker);
    /// True if there is more to do at once.
    [[nodiscard]] bool refill(RecordSource& source, const Clock& clock);
    /// Gives up the streams that the broker is not to get, up to these ids. Returns how many records those were.
    std::int64_t pass_over_unwanted(Counts ids);
    /// Offers the batches that are still being gathered.
    void close_batches();
    /// So many of the lane's records are no longer to be fetched.
    void shorten_lag(const Lane& lane, std::int64_t count);

    /// True, once, if its progress has gone back behind what is saved.
    [[nodiscard]] bool has_gone_back() { return std::exchange(has_gone_back_, false); }

    /// What need not be sent again.
    [[nodiscard]] Cursor progress() const;
    [[nodiscard]] const std::string& destination() const { return offered_.destination; }
    [[nodiscard]] bool is_wanted(Stream stream) const { return publish_.contains(published_as(stream)); }
    [[nodiscard]] std::int64_t offered(Stream stream) const { return offered_.reached[stream]; }
    /// The records that are due and not acknowledged. `gone` are the ids up to which the journal has none.
    [[nodiscard]] std::int64_t backlog(Counts last_ids, Counts gone) const;
    /// Its period has been sent and acknowledged.
    [[nodiscard]] bool is_finished() const;

private:
    [[nodiscard]] Cursor acknowledged() const;
    void take_back();
    /// Slides the replay window, or goes back to its start.
    void follow_assurance(Instant now);
    void begin_replay(Replay replay);
    // These three are true if they got further.
    [[nodiscard]] bool refill(RecordSource& source, Stream stream);
    [[nodiscard]] bool read_on(RecordSource& source, Stream stream, std::int64_t room);
    [[nodiscard]] bool catch_up(RecordSource& source, Stream stream, const std::set<Lane>& lanes,
                                std::int64_t room);
    /// The free lanes that lag least, as far as one reading can serve them together.
    [[nodiscard]] std::set<Lane> lanes_to_catch_up(Stream stream) const;
    [[nodiscard]] std::int64_t position_of(const std::set<Lane>& lanes) const;
    [[nodiscard]] Counts end(Counts last_ids) const { return offered_.excerpt ? offered_.excerpt->last : last_ids; }
    void offer(RecordSource& source, Record record);
    void put(std::vector<Parcel> parcels);

    Consumer consumer_;
    /// What has gone into a batch or the outbox.
    Cursor offered_;
    Outbox& outbox_;
    std::set<Published> publish_;
    Duration batch_length_{};
    Batches batches_;
    /// Only for the backlog of a Sparkplug broker.
    std::optional<ReplayWindow> window_;
    bool has_gone_back_ = false;
    /// The last ids as the latest replay began.
    std::optional<Counts> recent_after_;
};

} // namespace fg::journal
