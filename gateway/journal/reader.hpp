#pragma once

#include "journal/renames.hpp"
#include "journal/sqlite.hpp"

#include <functional>

namespace fg::journal {

struct Extent {
    std::int64_t first_id = 0;
    std::int64_t last_id = 0;
    std::int64_t count = 0;
};

/// An empty list fits any.
struct EventFilter {
    Period period{};
    std::vector<std::string> devices{};
    std::vector<std::string> types{};
};

/// If it throws BadRecord, that record is left out.
using Visitor = std::function<void(const Record&)>;

/// Finds records in a journal of any format. Long reads go in short transactions, so that they never hold up the
/// service. Every failure throws Error.
class Reader {
public:
    /// What it does on a damaged page of the file.
    enum class OnDamage : std::uint8_t { go_round, fail };
    explicit Reader(Database& database, OnDamage on_damage = OnDamage::go_round);

    /// From now on a device's name also finds its records under its earlier names, and gives them this one.
    void follow_renames() { renames_ = read_renames(); }
    /// None, unless it follows them.
    [[nodiscard]] const Renames& renames() const { return renames_; }
    [[nodiscard]] Renames read_renames();

    [[nodiscard]] std::vector<Record> after(Stream stream, std::int64_t id, std::size_t at_most);
    /// In the order in which they were recorded.
    void each_event(const EventFilter& filter, const Visitor& visit);
    /// The newest first, for as long as `go_on` says so.
    void each_event_before(std::int64_t id, const EventFilter& filter,
                           const std::function<bool(const Record&)>& go_on);
    /// The oldest first, likewise.
    void each_event_after(std::int64_t id, const EventFilter& filter,
                          const std::function<bool(const Record&)>& go_on);
    /// The one with the earliest time in the period, or the latest.
    enum class End : std::uint8_t { earliest, latest };
    [[nodiscard]] std::optional<Record> event_at(End end, const std::string& device, EventType type, Period period);
    /// Likewise, and never one that is damaged.
    [[nodiscard]] std::optional<Record> sample_at(End end, const std::string& device, Period period);
    /// In the order of their times; past a damaged page, in that in which they were recorded.
    void each_sample(const std::vector<std::string>& devices, Period period, const Visitor& visit);
    /// Gathers the samples that were taken together.
    void each_moment(const std::vector<std::string>& devices, Period period,
                     const std::function<void(std::span<const Record>)>& visit);
    [[nodiscard]] std::vector<std::shared_ptr<const Layout>> layouts(const std::string& device, Period period);
    [[nodiscard]] std::vector<std::string> device_names();
    /// The stored summaries that start in the period, in order, up to the first that is damaged.
    void each_summary(const std::string& device, Period period,
                      const std::function<void(WallTime, const std::string&)>& visit);
    /// Where the period's records of a stream lie.
    [[nodiscard]] Extent extent(Stream stream, Period period);
    /// Null if it is damaged.
    [[nodiscard]] std::shared_ptr<const Layout> layout(std::int64_t id);

    [[nodiscard]] Database& database() { return database_; }
    /// Whether it has had to leave anything out.
    [[nodiscard]] bool has_met_damage() const { return has_met_damage_; }
    /// If set, it gets each record that a visitor gets.
    void set_witness(Visitor witness) { witness_ = std::move(witness); }

private:
    enum class Direction : std::int8_t { back = -1, on = 1 };

    /// Up to so many records beyond the id, going round damaged pages.
    [[nodiscard]] std::vector<Record> page(Stream stream, std::int64_t id, Direction direction,
                                           std::size_t at_most);
    /// Every record beyond the id, for as long as `go_on` says so.
    void walk(Stream stream, std::int64_t id, Direction direction, const std::function<bool(const Record&)>& go_on);
    // In reader_events.cpp.
    void search(const EventFilter& filter, std::int64_t id, Direction direction,
                const std::function<bool(const Record&)>& go_on);
    /// The event under the filter's name for its device, if it fits.
    [[nodiscard]] std::optional<Record> fitted(Record event, const EventFilter& filter) const;
    /// The ids between which the filter's events lie.
    [[nodiscard]] Extent extent_of(const EventFilter& filter);

    /// That of the devices whose record it is.
    [[nodiscard]] const std::string* owner_of(const Record& record, const std::vector<std::string>& devices) const;
    /// The earliest or the latest of what `find` gives for each name that the device has had.
    [[nodiscard]] std::optional<Record> at_end(End end, const std::string& device, Period period,
                                               const std::function<std::optional<Record>(const Tenure&)>& find);

    // In reader_samples.cpp.
    [[nodiscard]] std::optional<Record> sample_of(End end, const Tenure& tenure);
    /// A time, and an id among the samples of that time.
    using SamplePosition = std::pair<WallTime, std::int64_t>;
    [[nodiscard]] std::vector<Record> samples_after(SamplePosition position,
                                                    const std::vector<std::string>& devices, WallTime end);

    /// False if the query has met a damaged page.
    [[nodiscard]] bool gets_through(const std::function<void()>& query);
    /// False if the record proves to be damaged.
    bool show(const Record& record, const Visitor& visit);
    [[nodiscard]] std::string select_from(Stream stream) const;
    [[nodiscard]] Record record_in(Stream stream, const Rows& rows);
    [[nodiscard]] const std::string& device_name(std::int64_t id);
    [[nodiscard]] std::int64_t last_id(Stream stream);

    Database& database_;
    OnDamage on_damage_;
    bool has_epochs_;
    bool has_met_damage_ = false;
    Visitor witness_;
    Renames renames_;
    std::map<std::int64_t, std::shared_ptr<const Layout>> layouts_;
    std::map<std::int64_t, std::string> device_names_;
};

} // namespace fg::journal
