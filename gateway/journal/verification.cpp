#include "journal/schema.hpp"
#include "journal/verifier.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::size_t most_findings = 100;

std::string time_in_words(std::int64_t milliseconds) {
    return iso_time(time_at(milliseconds));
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

} // namespace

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

Verdict Verifier::judge(const std::function<void()>& checks) {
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

void Verifier::check_everything(const std::string& kept_digest) {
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

void Verifier::find(std::string text) {
    ++verdict_.finding_count;
    if (verdict_.findings.size() < most_findings) {
        verdict_.findings.push_back(std::move(text));
    }
}

void Verifier::guarded(const std::string& what, const std::function<void()>& check) {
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

void Verifier::compare_with_kept(std::int64_t number, const Digest& digest) {
    if (!kept_digest_.empty() && number > 0 && hexadecimal(digest) == kept_digest_) {
        verdict_.kept_seal = number;
        verdict_.kept_seal_is_old = number < last_.first;
    }
}

Digest Verifier::old_chain_end() {
    std::optional<Digest> digest;
    for (Rows rows = database_.query("SELECT id, digest FROM old_seals"); rows.next();) {
        digest = digest ? chained(hasher_, *digest, rows.bytes(1)) : rows.bytes(1);
        compare_with_kept(rows.integer(0), *digest);
    }
    return digest.value_or("");
}

void Verifier::check_chain(std::int64_t from, std::optional<Digest> previous) {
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

std::vector<Part> Verifier::checked_parts_of(const Seal& seal) {
    std::vector<Part> parts = parts_of_seal(database_, seal.number);
    for (const Stream stream : all_streams) {
        const Digest found = digest_of(hasher_, parts, stream);
        if (found == seal.parts.at(static_cast<std::size_t>(stream))) {
            continue;
        }
        // A stream's parts go when the last of them is dropped.
        if (found != digest_of(hasher_, {}, stream)) {
            find(fmt::format("the list of the {} in seal {} of {} has been changed", kind_of(stream).records,
                             seal.number, time_in_words(seal.time)));
        }
    }
    return parts;
}

void Verifier::check_parts_of_all_seals() {
    std::int64_t count = 0;
    for (Rows rows = database_.query(select_seals); rows.next();) {
        count += std::ssize(checked_parts_of(seal_in(rows)));
    }
    if (count != database_.number("SELECT count(*) FROM parts")) {
        find("some records are listed under a seal that the journal lacks");
    }
}

void Verifier::check_count_of_parts() {
    if (const std::int64_t kept = database_.number("SELECT count(*) FROM parts WHERE kept");
        kept != last_.parts_kept) {
        find(fmt::format("the last seal counts {} events and groups of samples, but the journal lists {}",
                         last_.parts_kept, kept));
    }
}

// The records.

void Verifier::check_stream(Stream stream) {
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

void Verifier::check_block(const std::vector<Part>& parts) {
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

std::optional<Seal> Verifier::seal_told_by(const Part& part) {
    if (part.block.stream != Stream::events || !part.device.empty()) {
        return std::nullopt;
    }
    Rows rows = database_.query(select_seals + "WHERE id = ? AND event = ?", part.seal, part.block.first_id);
    return rows.next() ? std::optional(seal_in(rows)) : std::nullopt;
}

bool Verifier::tells_truly_of(const Seal& seal) {
    return database_.number("SELECT body = ? FROM events WHERE id = ?", seal.event_body(), seal.event) == 1;
}

void Verifier::check_unlisted(Block block) {
    if (block.first_id > block.last_id) {
        return;
    }
    const StreamKind& kind = kind_of(block.stream);
    const std::int64_t last_given = last_id_given(block.stream);
    guarded(fmt::format("the {} from id {} on", kind.records, std::max<std::int64_t>(block.first_id, 1)), [&] {
        for (Rows rows = database_.query(fmt::format("SELECT id, device, time, {} FROM {} WHERE id BETWEEN ? AND ?",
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
                             owner_in_words(maker_.device_name(rows.integer(1))), time_in_words(rows.integer(2)),
                             is_new ? "the seal that it tells of has been removed" : "inserted"));
        }
    });
}

bool Verifier::is_event_of_a_lost_seal(std::int64_t id) {
    return id > last_.event && database_.number("SELECT type = 'seal' FROM events WHERE id = ?", id) == 1;
}

std::int64_t Verifier::last_id_given(Stream stream) {
    return database_.number("SELECT last FROM streams WHERE id = ?", static_cast<std::int64_t>(stream));
}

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

Verdict verify_journal(Database& database, const std::string& kept_digest) {
    Verifier verifier(database);
    return verifier.judge([&] { verifier.check_everything(kept_digest); });
}

} // namespace fg::journal
