// The check of the records that one report rests on.
#include "journal/schema.hpp"
#include "journal/verifier.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

/// An alarm whose coming has been removed leaves no sign of where that was, so this many are searched for it.
constexpr std::int64_t events_around_the_period = 5000;
constexpr Duration time_for_the_first_seal = 10s;

class ExcerptVerifier : public Verifier {
public:
    ExcerptVerifier(Database& database, const ReportedRecords& records)
        : Verifier(database), records_(records), owners_(records.devices.begin(), records.devices.end()) {
        owners_.insert({"", records.furnace});
        maker_.keep_to(owners_);
        count_ = [this](const std::string& device, std::int64_t time) {
            checked_in_period_[device] += TimeRange{time, time}.overlaps(records_.period) ? 1 : 0;
        };
    }

    void check_excerpt() {
        check_seals_of_the_period();
        const bool has_a_hole = lacks_an_event("") || lacks_an_event(records_.furnace);
        const std::int64_t first = std::max<std::int64_t>(first_event_, 0) - events_around_the_period;
        const std::int64_t last =
            has_a_hole ? highest_number : std::min(last_event_, highest_number / 2) + events_around_the_period;
        check_events({Stream::events, first, last});
        for (const std::int64_t id : records_.events) {
            if (database_.number("SELECT 1 FROM parts WHERE stream = 0 AND first_id = ? AND kept", id) == 0) {
                check_unlisted({Stream::events, id, id});
            } else if (id < first || id > last) {
                check_events({Stream::events, id, id});
            }
        }
        for (const std::string& owner : owners_) {
            check_that_all_was_covered(owner, records_.period);
        }
        if (database_.number("SELECT count(*) FROM seals WHERE id >= ?", last_.first) !=
            last_.number - last_.first + 1) {
            oldest_seal_used_ = lowest_number;
        }
        check_chain(std::min(oldest_seal_used_, last_.number), std::nullopt);
        if (has_met_dropped_parts_ || has_a_hole) {
            check_count_of_parts();
        }
        // A journal's first seal comes with its first records, unless it was migrated or its seals were removed.
        if (const std::int64_t time = database_.number(
                "SELECT time FROM seals WHERE id = 1 AND earliest < time - ?", time_for_the_first_seal / 1ms);
            time > milliseconds_of(records_.period.from)) {
            verdict_.sealed_late_at = time_at(time);
        }
    }

private:
    void check_seals_of_the_period() {
        std::int64_t nearest = last_.last_id.events;
        for (Rows rows =
                 database_.query(select_seals + "WHERE earliest < ? AND latest >= ?",
                                 milliseconds_of(records_.period.to), milliseconds_of(records_.period.from));
             rows.next();) {
            const Seal seal = seal_in(rows);
            check_samples_of(seal);
            nearest = seal.last_id.events;
        }
        if (last_event_ == 0) {
            first_event_ = nearest;
            last_event_ = nearest;
        }
    }

    /// Also notes where the period's events lie.
    void check_samples_of(const Seal& seal) {
        const std::vector<Part> parts = checked_parts_of(seal);
        for (const Stream stream : all_streams) {
            has_met_dropped_parts_ = has_met_dropped_parts_ || digest_of(hasher_, parts, stream) !=
                                                                   seal.parts.at(static_cast<std::size_t>(stream));
        }
        std::map<std::int64_t, std::vector<Part>> blocks;
        std::set<std::int64_t> wanted;
        for (const Part& part : parts) {
            const std::int64_t id = part.block.first_id;
            if (part.block.stream == Stream::telemetry && part.is_kept && owners_.contains(part.device)) {
                blocks[id].push_back(part);
            }
            if (!owners_.contains(part.device) || !part.times.overlaps(records_.period)) {
                continue;
            }
            has_met_dropped_parts_ = has_met_dropped_parts_ || !part.is_kept;
            if (part.block.stream == Stream::events) {
                first_event_ = std::min(first_event_, id);
                last_event_ = std::max(last_event_, id);
                verdict_.dropped_events += part.is_kept || has_event(id) ? 0 : 1;
            } else if (part.is_kept) {
                wanted.insert(id);
            }
        }
        for (const std::int64_t first_id : wanted) {
            check_block(blocks.at(first_id));
            verdict_.seal = seal;
        }
        oldest_seal_used_ = std::min(oldest_seal_used_, seal.number);
    }

    bool has_event(std::int64_t id) { return database_.number("SELECT 1 FROM events WHERE id = ?", id) == 1; }

    /// By their numbers, from the index alone. A note or a new interval can come at any later time.
    bool lacks_an_event(const std::string& owner) {
        Json types = Json::array();
        for (const auto& each : names_of(EventType())) {
            types.push_back(to_string(each.value));
        }
        return database_.number(
                   "SELECT d.event_seq - e.seq + 1 != found FROM devices d, events e, (SELECT min(id) oldest, "
                   "count(*) found FROM events WHERE type IN (SELECT value FROM json_each(?2)) AND device = "
                   "(SELECT id FROM devices WHERE name = ?1)) WHERE d.name = ?1 AND e.id = oldest",
                   owner, dump(types)) == 1;
    }

    /// The devices' count up to the period's end, and the furnace's and the gateway's whenever they came.
    void check_events(Block ids) {
        std::int64_t checked_seal = 0;
        for (Rows rows = database_.query(select_parts + "WHERE stream = 0 AND first_id BETWEEN ? AND ?",
                                         ids.first_id, ids.last_id);
             rows.next();) {
            const Part part = part_in(rows);
            const bool counts =
                part.device.empty() || part.device == records_.furnace ||
                (owners_.contains(part.device) && time_at(part.times.earliest) < records_.period.to);
            has_met_dropped_parts_ =
                has_met_dropped_parts_ || (counts && !part.is_kept && !has_event(part.block.first_id));
            if (!counts || !part.is_kept) {
                continue;
            }
            check_block({part});
            if (part.seal != checked_seal) {
                checked_seal = part.seal;
                check_seal_of(part);
            }
        }
    }

    void check_seal_of(const Part& part) {
        Rows rows = database_.query(select_seals + "WHERE id = ?", part.seal);
        if (!rows.next()) {
            find(part_in_words(part) + ": its seal has been removed");
            return;
        }
        const Seal seal = seal_in(rows);
        std::ignore = checked_parts_of(seal);
        oldest_seal_used_ = std::min(oldest_seal_used_, seal.number);
        if (!verdict_.seal || seal.number > verdict_.seal->number) {
            verdict_.seal = seal;
        }
    }

    void check_that_all_was_covered(const std::string& owner, Period period) {
        std::int64_t uncovered = -checked_in_period_[owner];
        std::int64_t newer = 0;
        for (const Stream stream : all_streams) {
            Rows rows =
                database_.query(fmt::format("SELECT count(*), total(id > ?4 AND id <= ?5) FROM {} WHERE device = "
                                            "(SELECT id FROM devices WHERE name = ?1) AND time >= ?2 AND time < ?3",
                                            kind_of(stream).table),
                                owner, milliseconds_of(period.from), milliseconds_of(period.to),
                                last_.last_id[stream], last_id_given(stream));
            std::ignore = rows.next();
            uncovered += rows.integer(0);
            newer += rows.integer(1);
        }
        verdict_.unsealed += std::min(newer, std::max<std::int64_t>(uncovered, 0));
        if (uncovered > newer) {
            find(fmt::format("records of {} in this period that no seal covers: {}", owner_in_words(owner),
                             uncovered - newer));
        }
    }

    const ReportedRecords& records_;
    std::set<std::string> owners_;
    /// The ids between which the period's events lie.
    std::int64_t first_event_ = highest_number;
    std::int64_t last_event_ = 0;
    bool has_met_dropped_parts_ = false;
    /// By device.
    std::map<std::string, std::int64_t> checked_in_period_;
    std::int64_t oldest_seal_used_ = highest_number;
};

} // namespace

Dropping dropping_of(Database& database, const std::string& device, Period period) {
    if (database.number("PRAGMA user_version") < first_sealed_format) {
        return Dropping::none;
    }
    Hasher hasher;
    const Digest of_none = digest_of(hasher, {}, Stream::telemetry);
    // A seal's parts go with the last of its samples, and old seals with all that they covered.
    if (database.number(
            "SELECT 1 FROM seals s WHERE earliest < ?2 AND latest >= ?1 AND samples != ?4 AND (NOT EXISTS "
            "(SELECT 1 FROM parts WHERE seal = s.id AND stream = 1) OR EXISTS (SELECT 1 FROM parts p WHERE "
            "seal = s.id AND stream = 1 AND device = ?3 AND NOT kept AND p.earliest < ?2 AND p.latest >= ?1))",
            milliseconds_of(period.from), milliseconds_of(period.to), device, Blob{of_none}) == 1) {
        return Dropping::certain;
    }
    return database.number("SELECT id > 1 AND time > ? FROM seals ORDER BY id LIMIT 1",
                           milliseconds_of(period.from)) == 1
               ? Dropping::possible
               : Dropping::none;
}

Verdict verify_excerpt(Database& database, const ReportedRecords& records) {
    ExcerptVerifier verifier(database, records);
    return verifier.judge([&] { verifier.check_excerpt(); });
}

} // namespace fg::journal
