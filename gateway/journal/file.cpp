#include "journal/file.hpp"

#include "journal/schema.hpp"
#include "journal/trend.hpp"
#include "model/json.hpp"
#include "support/text.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::journal {
namespace {

std::string text_of(const std::vector<Record>& writes) {
    Json list = Json::array();
    for (const Record& write : writes) {
        list.push_back({milliseconds_of(write.time), write.body});
    }
    return dump(list);
}

std::vector<Record> writes_in(const std::string& text, const std::string& device) {
    std::vector<Record> writes;
    for (const Json& entry : Json::parse(text, nullptr, false)) {
        if (entry.is_array() && entry.size() == 2 && entry[0].is_number_integer() && entry[1].is_string()) {
            writes.push_back({Stream::events, device, time_at(entry[0].get<std::int64_t>()), "write",
                              entry[1].get<std::string>()});
        }
    }
    return writes;
}

void load_devices(Database& database, Contents& contents) {
    for (Rows rows = database.query("SELECT name, event_seq, sample_seq, unlocked FROM devices"); rows.next();) {
        contents.counters.seq[rows.bytes(0)] = {rows.integer(1), rows.integer(2)};
        contents.notes.devices[rows.bytes(0)].unlocked = rows.integer(3) != 0;
    }
}

void load_streams(Database& database, Contents& contents) {
    for (const Stream stream : all_streams) {
        for (Rows rows = database.query("SELECT last, delivered FROM streams WHERE id = ?",
                                        static_cast<std::int64_t>(stream));
             rows.next();) {
            contents.counters.last_id[stream] = rows.integer(0);
            contents.counters.delivered[stream] = rows.integer(1);
        }
    }
}

Consumer consumer_called(const std::string& name) {
    const auto parts = split(name, '/');
    const double number = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
    return number >= 1 && number <= 1'000'000 ? Consumer{parts[0], static_cast<int>(number)} : Consumer{name};
}

/// False if the text is damaged.
bool load_lags(const std::string& text, Stream stream, Lags& lags) {
    try {
        for (const Json& entry : Json::parse(text)) {
            lags[{stream, entry.at(0).get<std::string>()}] = {whole_of<std::int64_t>(entry.at(1)),
                                                              whole_of<std::int64_t>(entry.at(2))};
        }
        return true;
    } catch (const Json::exception&) {
        return false;
    } catch (const std::range_error&) {
        return false;
    }
}

void load_cursors(Database& database, Contents& contents) {
    const std::string sql =
        fmt::format("SELECT consumer, delivered, {} FROM cursors WHERE stream = ?",
                    database.number("PRAGMA user_version") >= 4 ? "lags, last, since, until, destination"
                                                                : "'[]', 0, 0, 0, ''");
    for (const Stream stream : all_streams) {
        for (Rows rows = database.query(sql, static_cast<std::int64_t>(stream)); rows.next();) {
            const Consumer consumer = consumer_called(rows.bytes(0));
            Cursor& cursor = contents.counters.cursors[consumer];
            const bool is_whole = load_lags(rows.bytes(2), stream, cursor.lags);
            cursor.reached[stream] = is_whole ? rows.integer(1) : contents.counters.delivered[stream];
            cursor.destination = rows.bytes(6);
            if (consumer.resend != 0) {
                cursor.excerpt = cursor.excerpt.value_or(Excerpt());
                cursor.excerpt->last[stream] = rows.integer(3);
                cursor.excerpt->period = {WallTime(rows.integer(4) * 1ms), WallTime(rows.integer(5) * 1ms)};
            }
        }
    }
}

void load_attempts(Database& database, Contents& contents) {
    for (Rows rows = database.query("SELECT device, time, body FROM attempts"); rows.next();) {
        contents.notes.attempts[0].push_back(
            {Stream::events, rows.bytes(0), WallTime(rows.integer(1) * 1ms), "write", rows.bytes(2)});
    }
}

void load_counters(Database& database, Contents& contents) {
    for (Rows rows = database.query("SELECT identity, epoch, provisional FROM ledger"); rows.next();) {
        contents.counters.identity = rows.bytes(0);
        contents.counters.epoch = rows.integer(1);
        contents.counters.is_provisional = rows.integer(2) != 0;
    }
}

void load_texts(Database& database, Contents& contents) {
    for (Rows rows = database.query("SELECT name, text FROM notes"); rows.next();) {
        contents.notes.texts[rows.bytes(0)] = rows.bytes(1);
    }
}

void load_seen(Database& database, Contents& contents) {
    Reader reader(database);
    for (Rows rows = database.query(
             "SELECT name, seen_at, layout, body, unknown_writes FROM seen JOIN devices d ON d.id = device");
         rows.next();) {
        const std::string name = rows.bytes(0);
        Notes::Device& device = contents.notes.devices[name];
        device.seen_at = WallTime(rows.integer(1) * 1ms);
        device.seen = std::make_shared<Seen>(Seen{{.body = rows.bytes(3), .layout = reader.layout(rows.integer(2))},
                                                  writes_in(rows.bytes(4), name)});
    }
}

} // namespace

Contents load_contents(Database& database, Reader::OnDamage on_damage) {
    std::vector loaders{load_devices, load_streams, load_attempts};
    const std::int64_t format = database.number("PRAGMA user_version");
    if (format >= 2) {
        loaders.insert(loaders.end(), {load_counters, load_texts, load_seen});
    }
    if (format >= 3) {
        loaders.push_back(load_cursors);
    }
    Contents contents;
    for (const auto load : loaders) {
        try {
            load(database, contents);
        } catch (const Error& error) {
            if (!error.corrupt() || on_damage == Reader::OnDamage::fail) {
                throw;
            }
        }
    }
    return contents;
}

JournalFile::JournalFile(const std::string& path, std::uint64_t max_size)
    : path_(path), database_(open_to_write(path)) {
    set_max_size(max_size);
}

void JournalFile::set_max_size(std::uint64_t bytes) {
    if (std::cmp_not_equal(bytes, max_size_)) {
        max_size_ = static_cast<std::int64_t>(bytes);
        log_size_ = std::clamp<std::int64_t>(max_size_ / 16, 2 * page_size, 1'000'000);
        database_.script(fmt::format("PRAGMA journal_size_limit = {}", log_size_));
    }
}

void JournalFile::save(const std::deque<Record>& records, const Contents& contents) {
    try {
        Transaction transaction(database_);
        save_counters(contents.counters);
        save_notes(contents.notes);
        for (const Record& record : records) {
            save_record(record);
        }
        transaction.commit();
    } catch (const Error&) {
        known_ = {};
        throw;
    }
}

void JournalFile::save_counters(const Counters& counters) {
    database_.run("REPLACE INTO ledger VALUES (0, ?, ?, ?)", counters.identity, counters.epoch,
                  std::int64_t{counters.is_provisional ? 1 : 0});
    for (const auto& [name, seq] : counters.seq) {
        database_.run("INSERT INTO devices (name, event_seq, sample_seq) VALUES (?1, ?2, ?3) "
                      "ON CONFLICT (name) DO UPDATE SET event_seq = ?2, sample_seq = ?3",
                      name, seq.events, seq.telemetry);
    }
    for (const Stream stream : all_streams) {
        database_.run("REPLACE INTO streams VALUES (?, ?, ?)", static_cast<std::int64_t>(stream),
                      counters.last_id[stream], counters.delivered[stream]);
    }
    database_.run("DELETE FROM cursors WHERE true");
    for (const auto& [consumer, cursor] : counters.cursors) {
        save_cursor(consumer, cursor);
    }
}

void JournalFile::save_cursor(const Consumer& consumer, const Cursor& cursor) {
    const std::string name =
        consumer.resend == 0 ? consumer.broker : fmt::format("{}/{}", consumer.broker, consumer.resend);
    const Excerpt excerpt = cursor.excerpt.value_or(Excerpt{{WallTime(), WallTime()}, {}});
    for (const Stream stream : all_streams) {
        Json lags = Json::array();
        for (const auto& [lane, lag] : cursor.lags) {
            if (lane.stream == stream) {
                lags.push_back({lane.device, lag.after, lag.count});
            }
        }
        database_.run("INSERT INTO cursors VALUES (?, ?, ?, ?, ?, ?, ?, ?)", name,
                      static_cast<std::int64_t>(stream), cursor.reached[stream], dump(lags), excerpt.last[stream],
                      milliseconds_of(excerpt.period.from), milliseconds_of(excerpt.period.to), cursor.destination);
    }
}

void JournalFile::save_notes(const Notes& notes) {
    for (const auto& [name, device] : notes.devices) {
        database_.run("INSERT INTO devices (name, unlocked, seen_at) VALUES (?1, ?2, ?3) "
                      "ON CONFLICT (name) DO UPDATE SET unlocked = ?2, seen_at = ?3",
                      name, std::int64_t{device.unlocked ? 1 : 0}, milliseconds_of(device.seen_at));
        if (!device.seen || known_.seen[name] == device.seen) {
            continue;
        }
        known_.seen[name] = device.seen;
        if (device.seen->values.layout) {
            database_.run("REPLACE INTO seen VALUES (?, ?, ?, ?)", device_id(name),
                          layout_id(*device.seen->values.layout), Blob{device.seen->values.body},
                          text_of(device.seen->unknown_writes));
        } else {
            database_.run("DELETE FROM seen WHERE device = ?", device_id(name));
        }
    }
    for (const auto& [name, text] : notes.texts) {
        if (!known_.texts.contains(name) || known_.texts[name] != text) {
            known_.texts[name] = text;
            database_.run("REPLACE INTO notes VALUES (?, ?)", name, text);
        }
    }
    database_.run("DELETE FROM attempts WHERE true");
    for (const auto& [number, writes] : notes.attempts) {
        for (const Record& write : writes) {
            database_.run("INSERT INTO attempts VALUES (?, ?, ?)", write.device, milliseconds_of(write.time),
                          write.body);
        }
    }
}

void JournalFile::save_record(const Record& record) {
    // A commit that was reported as failed may have happened, so a record may be there already.
    if (record.stream == Stream::events) {
        // A change of the configuration may rename a load's device.
        if (record.type == to_string(EventType::load) || record.type == to_string(EventType::configuration)) {
            load_times_.reset();
        }
        database_.run("REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", record.id, device_id(record.device),
                      record.seq, milliseconds_of(record.time), record.type, record.body, record.epoch);
    } else if (record.layout) {
        sum_up_before(record);
        database_.run("REPLACE INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)", record.id, device_id(record.device),
                      record.seq, milliseconds_of(record.time), layout_id(*record.layout), Blob{record.body},
                      record.epoch);
    }
}

void JournalFile::sum_up_before(const Record& sample) {
    // The sample that was taken last, which after a step of the clock is not the one with the latest time.
    const auto [last, is_first] = known_.sampled_at.try_emplace(sample.device);
    if (is_first) {
        last->second = WallTime(
            database_.number("SELECT time FROM samples WHERE device = ? AND time <= ? ORDER BY time DESC LIMIT 1",
                             device_id(sample.device), milliseconds_of(sample.time)) *
            1ms);
    }
    const WallTime start = start_of_summary(last->second);
    if (last->second != WallTime() && start != start_of_summary(sample.time)) {
        database_.run("REPLACE INTO summaries VALUES (?, ?, ?)", device_id(sample.device), milliseconds_of(start),
                      summarise(strict_reader_, sample.device, start));
    }
    last->second = sample.time;
}

std::int64_t JournalFile::device_id(const std::string& name) {
    return database_.number("SELECT id FROM devices WHERE name = ?", name);
}

std::int64_t JournalFile::layout_id(const Layout& layout) {
    if (!known_.layouts.contains(layout.text)) {
        database_.run("INSERT INTO layouts (points) SELECT ?1 WHERE ?1 NOT IN (SELECT points FROM layouts)",
                      layout.text);
        known_.layouts[layout.text] = database_.number("SELECT id FROM layouts WHERE points = ?", layout.text);
    }
    return known_.layouts[layout.text];
}

void JournalFile::fold_log() {
    try {
        held_log_ = 0;
        Rows rows = database_.query("PRAGMA wal_checkpoint(PASSIVE)");
        if (rows.next() && rows.integer(2) < rows.integer(1)) {
            held_log_ = rows.integer(1) * page_size;
        }
    } catch (const Error&) {
        // The log keeps everything, and the next save meets the same cause.
        return;
    }
}

} // namespace fg::journal
