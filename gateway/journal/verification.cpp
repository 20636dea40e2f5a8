#include "journal/verification.hpp"

#include "journal/schema.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::size_t most_findings = 100;
constexpr std::int64_t lowest_number = std::numeric_limits<std::int64_t>::min();
constexpr std::int64_t highest_number = std::numeric_limits<std::int64_t>::max();

std::string time_in_words(std::int64_t milliseconds) {
    return iso_time(time_at(milliseconds));
}

std::string owner_in_words(const std::string& device) {
    return device.empty() ? "the gateway" : device;
}

std::string part_in_words(const Part& part) {
    if (part.block.stream == Stream::events) {
        return fmt::format("event {} of {} at {}", part.block.first_id, owner_in_words(part.device),
                           time_in_words(part.times.earliest));
    }
    return fmt::format("the samples of {} from {} to {} (among the ids {} to {})", part.device,
                       time_in_words(part.times.earliest), time_in_words(part.times.latest), part.block.first_id,
                       part.block.last_id);
}

std::string change_in_words(const Part& sealed, std::int64_t count) {
    if (sealed.block.stream == Stream::events) {
        return count == 0 ? "it has been removed" : "it has been changed";
    }
    if (count == sealed.count) {
        return "one or more have been changed";
    }
    return count < sealed.count ? fmt::format("{} of {} removed", sealed.count - count, sealed.count)
                                : fmt::format("{} inserted", count - sealed.count);
}

class Verifier {
public:
    explicit Verifier(Database& database) : database_(database) {}

    /// Runs the checks, if anything is sealed.
    Verdict judge(const std::function<void()>& checks) {
        guarded("the seals", [&] {
            last_ = database_.number("PRAGMA user_version") >= first_sealed_format ? last_seal(database_) : Seal{};
            if (last_.number == 0) {
                find("the journal has no seal: they have been removed, or this version has not yet run with it");
            } else {
                checks();
            }
        });
        return verdict_;
    }

    void check_everything(const std::string& kept_digest) {
        kept_digest_ = kept_digest;
        check_chain(lowest_number, old_chain_end());
        check_parts_of_all_seals();
        check_count_of_parts();
        for (const Stream stream : all_streams) {
            check_stream(stream);
        }
        verdict_.seal = last_;
        if (!kept_digest.empty() && !verdict_.kept_seal) {
            find("the seal that was kept is not in the chain: this is another journal, it has been sealed anew, "
                 "or its end has been cut off");
        }
    }

    void check_excerpt(const ReportedRecords& records) {
        std::set<std::string> owners(records.devices.begin(), records.devices.end());
        owners.insert({"", records.furnace});
        maker_.keep_to(owners);
        count_ = [&, period = records.period](const std::string& device, std::int64_t time) {
            checked_in_period_[device] += TimeRange{time, time}.overlaps(period) ? 1 : 0;
        };
        const std::int64_t first_event = check_seals_of(records.period, owners);
        check_events_from(std::min(first_event, records.first_event), records, owners);
        for (const std::string& owner : owners) {
            check_that_all_was_covered(owner, records.period);
        }
        if (database_.number("SELECT count(*) FROM seals WHERE id >= ?", last_.first) !=
            last_.number - last_.first + 1) {
            oldest_seal_used_ = lowest_number;
        }
        check_chain(std::min(oldest_seal_used_, last_.number), std::nullopt);
        if (has_met_dropped_parts_) {
            check_count_of_parts();
        }
    }

private:
    void find(std::string text) {
        ++verdict_.finding_count;
        if (verdict_.findings.size() < most_findings) {
            verdict_.findings.push_back(std::move(text));
        }
    }

    void guarded(const std::string& what, const std::function<void()>& check) {
        try {
            check();
        } catch (const Error& error) {
            if (!error.corrupt()) {
                throw;
            }
            find(fmt::format("{} cannot be read: {}", what, error.what()));
        }
    }

    // The chain.

    void compare_with_kept(std::int64_t number, const Digest& digest) {
        if (!kept_digest_.empty() && number > 0 && hexadecimal(digest) == kept_digest_) {
            verdict_.kept_seal = number;
            verdict_.kept_seal_is_old = number < last_.first;
        }
    }

    Digest old_chain_end() {
        std::optional<Digest> digest;
        for (Rows rows = database_.query("SELECT id, digest FROM old_seals"); rows.next();) {
            digest = digest ? chained(hasher_, *digest, rows.bytes(1)) : rows.bytes(1);
            compare_with_kept(rows.integer(0), *digest);
        }
        return digest.value_or("");
    }

    void check_chain(std::int64_t from, std::optional<Digest> previous) {
        std::int64_t expected = std::max(from, last_.first);
        for (Rows rows = database_.query(select_seals + "WHERE id >= ?", from); rows.next();) {
            const Seal seal = seal_in(rows);
            if (seal.number > expected) {
                find(fmt::format("the seals {} to {} have been removed", expected, seal.number - 1));
            } else if (seal.previous != previous.value_or(seal.previous) ||
                       seal.digest != chained(hasher_, seal.previous, seal.content(hasher_))) {
                find(fmt::format("the chain is broken at seal {} of {}", seal.number, time_in_words(seal.time)));
            }
            compare_with_kept(seal.number, seal.digest);
            verdict_.chain_began_at = seal.number == last_.first ? time_at(seal.time) : verdict_.chain_began_at;
            verdict_.missing += seal.missing;
            previous = seal.digest;
            expected = std::min(seal.number, highest_number - 1) + 1;
        }
    }

    /// Returns the parts, once it has compared them with their seal.
    std::vector<Part> checked_parts_of(const Seal& seal) {
        std::vector<Part> parts = parts_of_seal(database_, seal.number);
        for (const Stream stream : all_streams) {
            const Digest found = digest_of(hasher_, parts, stream);
            if (found == seal.parts.at(static_cast<std::size_t>(stream))) {
                continue;
            }
            // A stream's parts go when the last of them is dropped.
            has_met_dropped_parts_ = true;
            if (found != digest_of(hasher_, {}, stream)) {
                find(fmt::format("the list of the {} in seal {} of {} has been changed", kind_of(stream).records,
                                 seal.number, time_in_words(seal.time)));
            }
        }
        return parts;
    }

    void check_parts_of_all_seals() {
        std::int64_t count = 0;
        for (Rows rows = database_.query(select_seals); rows.next();) {
            count += std::ssize(checked_parts_of(seal_in(rows)));
        }
        if (count != database_.number("SELECT count(*) FROM parts")) {
            find("some records are listed under a seal that the journal lacks");
        }
    }

    void check_count_of_parts() {
        if (const std::int64_t kept = database_.number("SELECT count(*) FROM parts WHERE kept");
            kept != last_.parts_kept) {
            find(fmt::format("the last seal counts {} events and groups of samples, but the journal lists {}",
                             last_.parts_kept, kept));
        }
    }

    // The records.

    void check_stream(Stream stream) {
        std::int64_t next_id = lowest_number;
        std::vector<Part> parts;
        const auto check_gathered = [&] {
            if (!parts.empty()) {
                const Block block = parts.front().block;
                check_unlisted({stream, next_id, std::max(block.first_id, lowest_number + 1) - 1});
                check_block(std::exchange(parts, {}));
                next_id = std::min(block.last_id, highest_number - 1) + 1;
            }
        };
        for (Rows rows = database_.query(select_parts + "WHERE stream = ? AND kept ORDER BY first_id",
                                         static_cast<std::int64_t>(stream));
             rows.next();) {
            Part part = part_in(rows);
            if (!parts.empty() && parts.front().block != part.block) {
                check_gathered();
            }
            parts.push_back(std::move(part));
        }
        check_gathered();
        check_unlisted({stream, next_id, highest_number});
    }

    /// The parts share their block.
    void check_block(const std::vector<Part>& parts) {
        const Block block = parts.front().block;
        const std::optional<Seal> teller = seal_told_by(parts.front());
        guarded(part_in_words(parts.front()), [&] {
            auto found = maker_.parts_of(block, teller ? teller->event : 0, count_);
            for (const Part& sealed : parts) {
                const Part now = std::exchange(found[sealed.device], {});
                if (now.digest != sealed.digest || (teller && !tells_truly_of(*teller))) {
                    find(part_in_words(sealed) + ": " + change_in_words(sealed, now.count));
                }
                verdict_.sealed[block.stream] += sealed.count;
            }
            for (const auto& [device, part] : found) {
                if (part.count > 0) {
                    find(part_in_words(part) + ": inserted, or moved to this device");
                }
            }
        });
    }

    std::optional<Seal> seal_told_by(const Part& part) {
        if (part.block.stream != Stream::events || !part.device.empty()) {
            return std::nullopt;
        }
        Rows rows = database_.query(select_seals + "WHERE id = ? AND event = ?", part.seal, part.block.first_id);
        return rows.next() ? std::optional(seal_in(rows)) : std::nullopt;
    }

    bool tells_truly_of(const Seal& seal) {
        return database_.number("SELECT body = ? FROM events WHERE id = ?", seal.event_body(), seal.event) == 1;
    }

    /// Records that are in no part must be newer than the last seal.
    void check_unlisted(Block block) {
        if (block.first_id > block.last_id) {
            return;
        }
        const StreamKind& kind = kind_of(block.stream);
        const std::int64_t last_given = last_id_given(block.stream);
        guarded(fmt::format("the {} from id {} on", kind.records, std::max<std::int64_t>(block.first_id, 1)), [&] {
            for (Rows rows =
                     database_.query(fmt::format("SELECT id, device, time, {} FROM {} WHERE id BETWEEN ? AND ?",
                                                 kind.type_column, kind.table),
                                     block.first_id, block.last_id);
                 rows.next();) {
                const std::int64_t id = rows.integer(0);
                const bool is_new = id > last_.last_id[block.stream] && id <= last_given;
                if (is_new && (block.stream != Stream::events || !is_event_of_a_lost_seal(id))) {
                    ++verdict_.unsealed;
                    continue;
                }
                find(fmt::format("{} {} of {} at {}: {}", block.stream == Stream::events ? "event" : "sample", id,
                                 owner_in_words(maker_.device_name(rows.integer(1))),
                                 time_in_words(rows.integer(2)),
                                 is_new ? "the seal that it tells of has been removed" : "inserted"));
            }
        });
    }

    /// A journal that was begun anew may hold such events of the one before, which are older than its own seals.
    bool is_event_of_a_lost_seal(std::int64_t id) {
        return id > last_.event && database_.number("SELECT type = 'seal' FROM events WHERE id = ?", id) == 1;
    }

    std::int64_t last_id_given(Stream stream) {
        return database_.number("SELECT last FROM streams WHERE id = ?", static_cast<std::int64_t>(stream));
    }

    // An excerpt.

    /// Checks the period's samples, and returns the id of its first event.
    std::int64_t check_seals_of(Period period, const std::set<std::string>& owners) {
        std::int64_t first_event = highest_number;
        for (Rows rows = database_.query(select_seals + "WHERE earliest < ? AND latest >= ?",
                                         milliseconds_of(period.to), milliseconds_of(period.from));
             rows.next();) {
            const Seal seal = seal_in(rows);
            std::map<std::int64_t, std::vector<Part>> blocks;
            std::set<std::int64_t> wanted;
            for (const Part& part : checked_parts_of(seal)) {
                const bool is_wanted = owners.contains(part.device) && part.times.overlaps(period);
                has_met_dropped_parts_ = has_met_dropped_parts_ || (is_wanted && !part.is_kept);
                if (part.block.stream == Stream::events) {
                    first_event = is_wanted ? std::min(first_event, part.block.first_id) : first_event;
                } else if (part.is_kept && owners.contains(part.device)) {
                    blocks[part.block.first_id].push_back(part);
                    wanted.insert(is_wanted ? part.block.first_id : 0);
                }
            }
            wanted.erase(0);
            for (const std::int64_t first_id : wanted) {
                check_block(blocks.at(first_id));
                verdict_.seal = seal;
            }
            oldest_seal_used_ = std::min(oldest_seal_used_, seal.number);
        }
        return first_event;
    }

    void check_events_from(std::int64_t first_id, const ReportedRecords& records,
                           const std::set<std::string>& owners) {
        std::int64_t checked_seal = 0;
        for (Rows rows =
                 database_.query(select_parts + "WHERE stream = 0 AND first_id >= ?1 AND kept AND (device = "
                                                "?2 OR (earliest < ?4 AND (device != '' OR earliest >= ?3)))",
                                 first_id, records.furnace, milliseconds_of(records.period.from),
                                 milliseconds_of(records.period.to));
             rows.next();) {
            const Part part = part_in(rows);
            if (!owners.contains(part.device)) {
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

    Database& database_;
    Hasher hasher_;
    PartMaker maker_{database_};
    Seal last_;
    std::string kept_digest_;
    Verdict verdict_;

    PartMaker::Visit count_;
    /// By device.
    std::map<std::string, std::int64_t> checked_in_period_;
    std::int64_t oldest_seal_used_ = highest_number;
    bool has_met_dropped_parts_ = false;
};

} // namespace

std::string Verdict::json() const {
    Json object{{"verified", holds()},         {"findings", findings},    {"finding_count", finding_count},
                {"samples", sealed.telemetry}, {"events", sealed.events}, {"unsealed", unsealed},
                {"missing", missing}};
    object["seal"] = json_or_null(seal ? std::optional(seal->number) : std::nullopt);
    object["digest"] = json_or_null(seal ? std::optional(hexadecimal(seal->digest)) : std::nullopt);
    if (kept_seal) {
        object["kept_seal"] = *kept_seal;
        object["kept_seal_is_old"] = kept_seal_is_old;
    }
    return dump(object);
}

bool were_dropped(Database& database, const std::string& device, Period period) {
    if (database.number("PRAGMA user_version") < first_sealed_format) {
        return false;
    }
    Hasher hasher;
    const Digest of_none = digest_of(hasher, {}, Stream::telemetry);
    // A seal's parts go with the last of its samples, and old seals with all that they covered.
    return database.number(
               "SELECT 1 FROM seals s WHERE earliest < ?2 AND latest >= ?1 AND samples != ?4 AND (NOT EXISTS "
               "(SELECT 1 FROM parts WHERE seal = s.id AND stream = 1) OR EXISTS (SELECT 1 FROM parts p WHERE "
               "seal = s.id AND stream = 1 AND device = ?3 AND NOT kept AND p.earliest < ?2 AND p.latest >= ?1))",
               milliseconds_of(period.from), milliseconds_of(period.to), device, Blob{of_none}) == 1 ||
           database.number("SELECT id > 1 AND time > ? FROM seals ORDER BY id LIMIT 1",
                           milliseconds_of(period.from)) == 1;
}

Verdict verify_journal(Database& database, const std::string& kept_digest) {
    Verifier verifier(database);
    return verifier.judge([&] { verifier.check_everything(kept_digest); });
}

Verdict verify_excerpt(Database& database, const ReportedRecords& records) {
    Verifier verifier(database);
    return verifier.judge([&] { verifier.check_excerpt(records); });
}

} // namespace fg::journal
