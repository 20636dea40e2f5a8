#pragma once

#include "journal/cursor.hpp"
#include "journal/digest.hpp"
#include "journal/sqlite.hpp"

#include <functional>
#include <span>

/// What sealing and verifying share. Every failure throws Error.
///
/// Records are hashed in parts, a seal hashes its parts, and each seal's digest takes in the one before. A part's
/// digest stays when its records are dropped, so the chain outlives them.
namespace fg::journal {

/// The ids from the first to the last, in one stream.
struct Block {
    Stream stream = Stream::events;
    std::int64_t first_id = 0;
    std::int64_t last_id = 0;
    friend bool operator==(const Block&, const Block&) = default;
};

/// From the time of the earliest record to that of the latest, in milliseconds.
struct TimeRange {
    std::int64_t earliest = std::numeric_limits<std::int64_t>::max();
    std::int64_t latest = std::numeric_limits<std::int64_t>::min();

    void include(TimeRange other) { *this = {std::min(earliest, other.earliest), std::max(latest, other.latest)}; }
    [[nodiscard]] bool overlaps(Period period) const {
        return earliest < milliseconds_of(period.to) && latest >= milliseconds_of(period.from);
    }
};

/// What is dropped as one: an event, or one device's samples in a block.
struct Part {
    Block block;
    std::string device;
    std::int64_t seal = 0;
    std::int64_t count = 0;
    TimeRange times{};
    Digest digest{};
    /// False once its records have been dropped, or sealed anew.
    bool is_kept = true;
};

struct Seal {
    std::int64_t number = 0;
    std::int64_t time = 0;
    /// The oldest seal that was still stored in full.
    std::int64_t first = 1;
    /// The id of the event that tells of it; 0 if there is none.
    std::int64_t event = 0;
    /// Everything up to these ids is sealed.
    Counts last_id{};
    TimeRange times{};
    /// In the whole journal. So a part cannot pass for dropped unless a seal says so.
    std::int64_t parts_kept = 0;
    /// Ids that had no record when they were sealed.
    std::int64_t missing = 0;
    /// Of its parts, by stream.
    std::array<Digest, all_streams.size()> parts{};
    Digest previous = Digest(digest_size, '\0');
    Digest digest = Digest(digest_size, '\0');

    /// Of all but the last two.
    [[nodiscard]] Digest content(Hasher& hasher) const;
    [[nodiscard]] std::string event_body() const;
};

[[nodiscard]] Digest chained(Hasher& hasher, const Digest& previous, const Digest& content);
/// Of those that are in the stream. They are in the order of their first ids and devices.
[[nodiscard]] Digest digest_of(Hasher& hasher, std::span<const Part> parts, Stream stream);

/// A query is one of these, and its conditions.
inline const std::string select_seals = "SELECT id, time, first, event, last_event, last_sample, earliest, latest, "
                                        "parts_kept, missing, events, samples, previous, digest FROM seals ";
inline const std::string select_parts =
    "SELECT stream, first_id, last_id, device, seal, count, earliest, latest, digest, kept FROM parts ";

[[nodiscard]] Seal seal_in(const Rows& rows);
[[nodiscard]] Part part_in(const Rows& rows);
[[nodiscard]] std::vector<Part> parts_in(Rows rows);
[[nodiscard]] std::vector<Part> parts_of_seal(Database& database, std::int64_t number);
/// Its number is 0 if there is none.
[[nodiscard]] Seal last_seal(Database& database);
void store(Database& database, const Seal& seal);
void store(Database& database, const Part& part);
/// Into a journal that has none.
void copy_seals(Database& source, Database& target);

/// Hashes records as they stand in the file.
class PartMaker {
public:
    explicit PartMaker(Database& database) : database_(database) {}

    /// One part for each device that has records in the block, by its name. `visit` gets each record's device and
    /// time. The body of `seals_event` is left out, for it holds the digest that comes of all this.
    using Visit = std::function<void(const std::string&, std::int64_t)>;
    [[nodiscard]] std::map<std::string, Part> parts_of(Block block, std::int64_t seals_event = 0,
                                                       const Visit& visit = {});
    /// From now on it passes over any other device.
    void keep_to(std::set<std::string> devices) { only_ = std::move(devices); }
    [[nodiscard]] const std::string& device_name(std::int64_t id) { return device(id).name; }

private:
    struct Device {
        std::string name;
        bool is_wanted = true;
        Hasher hasher{};
        std::int64_t count = 0;
        TimeRange times{};
    };

    [[nodiscard]] Device& device(std::int64_t id);
    [[nodiscard]] const Digest& layout_digest(std::int64_t id);

    Database& database_;
    std::optional<std::set<std::string>> only_;
    std::map<std::int64_t, Device> devices_;
    /// Those that have records in the present block.
    std::vector<Device*> begun_;
    std::map<std::int64_t, Digest> layouts_;
};

} // namespace fg::journal
