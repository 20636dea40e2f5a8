#include "journal/reader.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::int64_t rows_at_a_time = 2000;
/// Past a damaged page it tries id after id. After this many tries it takes longer strides, to get through a table
/// that is wholly lost.
constexpr std::int64_t tries_for_each_stride = 2000;
/// Beyond the ids of any journal.
constexpr std::int64_t highest_id = 1LL << 40;

} // namespace

Reader::Reader(Database& database, OnDamage on_damage)
    : database_(database), on_damage_(on_damage), has_epochs_(database.number("PRAGMA user_version") >= 2) {}

std::vector<Record> Reader::after(Stream stream, std::int64_t id, std::size_t at_most) {
    return page(stream, id, Direction::on, at_most);
}

const std::string* Reader::owner_of(const Record& record, const std::vector<std::string>& devices) const {
    const std::string present = renames_.present_name(record.device, record.time);
    for (const std::string& name : {present, record.device}) {
        const auto found = std::ranges::find(devices, name);
        if (found != devices.end() &&
            (name == present || renames_.tenures_of(name).back().period.contains(record.time))) {
            return &*found;
        }
    }
    return nullptr;
}

std::optional<Record> Reader::at_end(End end, const std::string& device, Period period,
                                     const std::function<std::optional<Record>(const Tenure&)>& find) {
    std::optional<Record> best;
    for (const auto& [name, its_period] : renames_.tenures_of(device)) {
        std::optional<Record> found;
        std::ignore = gets_through([&, tenure = Tenure{name, its_period.within(period)}] { found = find(tenure); });
        if (found && (!best || (end == End::latest ? found->time >= best->time : found->time < best->time))) {
            best = std::move(found);
            best->device = device;
        }
    }
    return best;
}

Extent Reader::extent(Stream stream, Period period) {
    // Naming the devices lets it use the samples' index.
    Rows rows = database_.query(fmt::format("SELECT min(id), max(id), count(*) FROM {} WHERE device IN "
                                            "(SELECT id FROM devices) AND time >= ? AND time < ?",
                                            kind_of(stream).table),
                                milliseconds_of(period.from), milliseconds_of(period.to));
    return rows.next() ? Extent{rows.integer(0), rows.integer(1), rows.integer(2)} : Extent{};
}

std::vector<std::string> Reader::device_names() {
    std::vector<std::string> names;
    std::ignore = gets_through([&] {
        for (Rows rows =
                 database_.query("SELECT name FROM devices WHERE name != '' AND event_seq + sample_seq > 0");
             rows.next();) {
            names.push_back(rows.bytes(0));
        }
    });
    return names;
}

std::vector<Record> Reader::page(Stream stream, std::int64_t id, Direction direction, std::size_t at_most) {
    const std::int64_t sign = direction == Direction::on ? 1 : -1;
    // By the first id that is wanted, or the search would touch the page before it, which may be the damaged one.
    const std::string sql = select_from(stream) + (sign > 0 ? "WHERE r.id >= ? ORDER BY r.id LIMIT ?"
                                                            : "WHERE r.id <= ? ORDER BY r.id DESC LIMIT ?");
    std::vector<Record> records;
    const auto fetch = [&] {
        for (Rows rows = database_.query(sql, id + sign, static_cast<std::int64_t>(at_most - records.size()));
             rows.next();) {
            const std::int64_t found = rows.integer(0);
            if (found > highest_id || found < 0 || (found - id) * sign <= 0) {
                throw Error("its records are out of order", Error::Kind::corrupt);
            }
            records.push_back(record_in(stream, rows));
            id = found;
        }
    };
    std::optional<std::int64_t> last;
    for (std::int64_t tries = 0; !gets_through(fetch); ++tries) {
        last = last ? last : last_id(stream);
        const std::int64_t stride = 1LL << std::min<std::int64_t>(tries / tries_for_each_stride, 40);
        id = std::min(id, *last + 1) + sign * stride;
        if (id <= 0 || id > *last) {
            break;
        }
    }
    return records;
}

void Reader::walk(Stream stream, std::int64_t id, Direction direction,
                  const std::function<bool(const Record&)>& go_on) {
    auto records = page(stream, id, direction, rows_at_a_time);
    while (!records.empty() && std::ranges::all_of(records, go_on)) {
        records = page(stream, records.back().id, direction, rows_at_a_time);
    }
}

bool Reader::gets_through(const std::function<void()>& query) {
    try {
        query();
        return true;
    } catch (const Error& error) {
        if (!error.corrupt() || on_damage_ == OnDamage::fail) {
            throw;
        }
        has_met_damage_ = true;
        return false;
    }
}

bool Reader::show(const Record& record, const Visitor& visit) {
    if (witness_) {
        witness_(record);
    }
    try {
        visit(record);
        return true;
    } catch (const BadRecord&) {
        has_met_damage_ = true;
        return false;
    }
}

std::string Reader::select_from(Stream stream) const {
    const StreamKind& kind = kind_of(stream);
    return fmt::format("SELECT r.id, device, seq, time, body, {}, {} FROM {} r ", kind.type_column,
                       has_epochs_ ? "epoch" : "0", kind.table);
}

Record Reader::record_in(Stream stream, const Rows& rows) {
    Record record{.stream = stream,
                  .device = device_name(rows.integer(1)),
                  .time = time_at(rows.integer(3)),
                  .body = rows.bytes(4),
                  .id = rows.integer(0),
                  .seq = rows.integer(2),
                  .epoch = rows.integer(6)};
    switch (stream) {
    case Stream::events: record.type = rows.bytes(5); break;
    case Stream::telemetry: record.layout = layout(rows.integer(5)); break;
    }
    return record;
}

const std::string& Reader::device_name(std::int64_t id) {
    // The table and its index each have all the names, so one damaged page loses none.
    for (const char* sql :
         {"SELECT id, name FROM devices NOT INDEXED", "SELECT id, name FROM devices ORDER BY name"}) {
        const auto load = [&] {
            for (Rows rows = database_.query(sql); rows.next();) {
                device_names_[rows.integer(0)] = rows.bytes(1);
            }
        };
        if (device_names_.contains(id) || gets_through(load)) {
            break;
        }
    }
    return device_names_.try_emplace(id, fmt::format("device-{}", id)).first->second;
}

std::int64_t Reader::last_id(Stream stream) {
    std::int64_t last = highest_id;
    std::ignore = gets_through([&] {
        last = database_.number("SELECT last FROM streams WHERE id = ?", static_cast<std::int64_t>(stream));
    });
    return last;
}

std::shared_ptr<const Layout> Reader::layout(std::int64_t id) {
    if (!layouts_.contains(id)) {
        Rows rows = database_.query("SELECT points FROM layouts WHERE id = ?", id);
        try {
            layouts_[id] = std::make_shared<Layout>(rows.next() ? rows.bytes(0) : "");
        } catch (const BadRecord&) {
            layouts_[id] = nullptr;
            has_met_damage_ = true;
        }
    }
    return layouts_.at(id);
}

} // namespace fg::journal
