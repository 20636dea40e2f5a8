#include "journal/seal.hpp"

#include <fmt/core.h>

namespace fg::journal {

Digest Seal::content(Hasher& hasher) const {
    for (const std::int64_t each : {number, time, first, event, last_id.events, last_id.telemetry, times.earliest,
                                    times.latest, parts_kept, missing}) {
        hasher.add(each);
    }
    return hasher.add(parts[0]).add(parts[1]).finish();
}

std::string Seal::event_body() const {
    return fmt::format(R"({{"seal":{},"digest":"{}","previous":"{}"}})", number, hexadecimal(digest),
                       hexadecimal(previous));
}

Digest chained(Hasher& hasher, const Digest& previous, const Digest& content) {
    return hasher.add(previous).add(content).finish();
}

Digest digest_of(Hasher& hasher, std::span<const Part> parts, Stream stream) {
    for (const Part& part : parts) {
        if (part.block.stream == stream) {
            hasher.add(part.block.first_id).add(part.block.last_id).add(part.device).add(part.count);
            hasher.add(part.times.earliest).add(part.times.latest).add(part.digest);
        }
    }
    return hasher.finish();
}

Seal seal_in(const Rows& rows) {
    return {.number = rows.integer(0),
            .time = rows.integer(1),
            .first = rows.integer(2),
            .event = rows.integer(3),
            .last_id = {rows.integer(4), rows.integer(5)},
            .times = {rows.integer(6), rows.integer(7)},
            .parts_kept = rows.integer(8),
            .missing = rows.integer(9),
            .parts = {rows.bytes(10), rows.bytes(11)},
            .previous = rows.bytes(12),
            .digest = rows.bytes(13)};
}

Part part_in(const Rows& rows) {
    return {.block = {rows.integer(0) == 0 ? Stream::events : Stream::telemetry, rows.integer(1), rows.integer(2)},
            .device = rows.bytes(3),
            .seal = rows.integer(4),
            .count = rows.integer(5),
            .times = {rows.integer(6), rows.integer(7)},
            .digest = rows.bytes(8),
            .is_kept = rows.integer(9) != 0};
}

std::vector<Part> parts_in(Rows rows) {
    std::vector<Part> parts;
    while (rows.next()) {
        parts.push_back(part_in(rows));
    }
    return parts;
}

std::vector<Part> parts_of_seal(Database& database, std::int64_t number) {
    return parts_in(database.query(select_parts + "WHERE seal = ? ORDER BY stream, first_id, device", number));
}

Seal last_seal(Database& database) {
    Rows rows = database.query(select_seals + "ORDER BY id DESC LIMIT 1");
    return rows.next() ? seal_in(rows) : Seal{};
}

void store(Database& database, const Seal& seal) {
    database.run("INSERT INTO seals VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", seal.number, seal.time,
                 seal.first, seal.event, seal.last_id.events, seal.last_id.telemetry, seal.times.earliest,
                 seal.times.latest, seal.parts_kept, seal.missing, Blob{seal.parts[0]}, Blob{seal.parts[1]},
                 Blob{seal.previous}, Blob{seal.digest});
}

void store(Database& database, const Part& part) {
    database.run("REPLACE INTO parts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 static_cast<std::int64_t>(part.block.stream), part.block.first_id, part.device, part.seal,
                 part.block.last_id, part.count, part.times.earliest, part.times.latest, Blob{part.digest},
                 std::int64_t{part.is_kept ? 1 : 0});
}

void copy_seals(Database& source, Database& target) {
    for (Rows rows = source.query(select_seals); rows.next();) {
        store(target, seal_in(rows));
    }
    for (Rows rows = source.query(select_parts); rows.next();) {
        store(target, part_in(rows));
    }
    for (Rows rows = source.query("SELECT id, digest FROM old_seals"); rows.next();) {
        target.run("REPLACE INTO old_seals VALUES (?, ?)", rows.integer(0), Blob{rows.view(1)});
    }
}

std::map<std::string, Part> PartMaker::parts_of(Block block, std::int64_t seals_event, const Visit& visit) {
    static const std::array<std::string, 2> queries{
        "SELECT id, device, seq, time, epoch, type, body FROM events WHERE id BETWEEN ? AND ?",
        "SELECT id, device, seq, time, epoch, layout, body FROM samples WHERE id BETWEEN ? AND ?"};
    // The last block may have ended at a damaged page.
    for (Device* each : std::exchange(begun_, {})) {
        std::ignore = each->hasher.finish();
        each->count = 0;
    }
    for (Rows rows =
             database_.query(queries.at(static_cast<std::size_t>(block.stream)), block.first_id, block.last_id);
         rows.next();) {
        Device& owner = device(rows.integer(1));
        if (!owner.is_wanted) {
            continue;
        }
        if (owner.count == 0) {
            owner.times = {};
            begun_.push_back(&owner);
        }
        // A value that reads alike in another storage class would hide the record from searches.
        owner.hasher.add(rows.storage_classes());
        const std::int64_t id = rows.integer(0);
        const std::int64_t time = rows.integer(3);
        owner.hasher.add(id).add(rows.integer(2)).add(time).add(rows.integer(4));
        owner.hasher.add(block.stream == Stream::events ? rows.view(5) : layout_digest(rows.integer(5)));
        owner.hasher.add(block.stream == Stream::events && id == seals_event ? "" : rows.view(6));
        ++owner.count;
        owner.times.include({time, time});
        if (visit) {
            visit(owner.name, time);
        }
    }
    std::map<std::string, Part> parts;
    for (Device* each : std::exchange(begun_, {})) {
        parts[each->name] = {block, each->name, 0, each->count, each->times, each->hasher.finish()};
        each->count = 0;
    }
    return parts;
}

PartMaker::Device& PartMaker::device(std::int64_t id) {
    if (const auto known = devices_.find(id); known != devices_.end()) {
        return known->second;
    }
    Rows rows = database_.query("SELECT name FROM devices WHERE id = ?", id);
    const std::string name = rows.next() ? rows.bytes(0) : fmt::format("device {}", id);
    return devices_.emplace(id, Device{name, !only_ || only_->contains(name)}).first->second;
}

const Digest& PartMaker::layout_digest(std::int64_t id) {
    if (const auto known = layouts_.find(id); known != layouts_.end()) {
        return known->second;
    }
    Rows rows = database_.query("SELECT points FROM layouts WHERE id = ?", id);
    return layouts_[id] = Hasher().add(rows.next() ? rows.view(0) : "").finish();
}

} // namespace fg::journal
