#include "journal/reader.hpp"

#include "journal/trend.hpp"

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

std::vector<Record> Reader::samples_after(SamplePosition position, const std::vector<std::string>& devices,
                                          WallTime end) {
    const std::string sql = select_from(Stream::telemetry) +
                            "WHERE device = (SELECT id FROM devices WHERE name = ?1) AND time >= ?2 AND time < ?4 "
                            "AND (time > ?2 OR r.id > ?3) "
                            "ORDER BY time, r.id LIMIT ?5";
    const auto position_of = [](const Record& sample) { return SamplePosition(sample.time, sample.id); };
    const std::int64_t limit = 1 + rows_at_a_time / std::max<std::int64_t>(std::ssize(devices), 1);
    std::vector<Record> samples;
    // Past this, some device may have more than has been fetched.
    SamplePosition complete_to{WallTime::max(), 0};
    for (const std::string& device : devices) {
        for (const auto& [name, period] : renames_.tenures_of(device)) {
            const SamplePosition start = std::max(position, {period.from, 0});
            std::int64_t count = 0;
            for (Rows rows = database_.query(sql, name, milliseconds_of(start.first), start.second,
                                             milliseconds_of(std::min(end, period.to)), limit);
                 rows.next(); ++count) {
                samples.push_back(record_in(Stream::telemetry, rows));
                samples.back().device = device;
            }
            complete_to = count == limit ? std::min(complete_to, position_of(samples.back())) : complete_to;
        }
    }
    std::erase_if(samples, [&](const Record& sample) {
        return position_of(sample) > complete_to || position_of(sample) <= position;
    });
    std::ranges::sort(samples, {}, position_of);
    return samples;
}

void Reader::each_sample(const std::vector<std::string>& devices, Period period, const Visitor& visit) {
    const auto show_sample = [&](const Record& sample) { return sample.layout && show(sample, visit); };
    SamplePosition reached{
        std::chrono::floor<std::chrono::milliseconds>(std::max(period.from, time_at(-highest_id))), 0};
    std::vector<Record> samples;
    while (gets_through([&] { samples = samples_after(reached, devices, period.to); })) {
        if (samples.empty()) {
            return;
        }
        std::ranges::for_each(samples, show_sample);
        reached = {samples.back().time, samples.back().id};
    }
    walk(Stream::telemetry, 0, Direction::on, [&](Record sample) {
        const std::string* owner = owner_of(sample, devices);
        if (owner != nullptr && period.contains(sample.time) && std::pair(sample.time, sample.id) > reached) {
            sample.device = *owner;
            show_sample(sample);
        }
        return true;
    });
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

std::optional<Record> Reader::sample_of(End end, const Tenure& tenure) {
    Rows rows = database_.query(
        fmt::format("{0}WHERE device = (SELECT id FROM devices WHERE name = ?) AND time >= ? AND time < ? "
                    "ORDER BY time {1}, r.id {1} LIMIT 1",
                    select_from(Stream::telemetry), end == End::latest ? "DESC" : ""),
        tenure.name, milliseconds_of(tenure.period.from), milliseconds_of(tenure.period.to));
    return rows.next() ? std::optional(record_in(Stream::telemetry, rows)) : std::nullopt;
}

std::optional<Record> Reader::sample_at(End end, const std::string& device, Period period) {
    const auto sample = at_end(end, device, period, [&](const Tenure& tenure) { return sample_of(end, tenure); });
    const bool is_sound = sample && show(*sample, [](const Record& each) { std::ignore = values_of(each); });
    return is_sound ? sample : std::nullopt;
}

void Reader::each_moment(const std::vector<std::string>& devices, Period period,
                         const std::function<void(std::span<const Record>)>& visit) {
    std::vector<Record> moment;
    each_sample(devices, period, [&](const Record& sample) {
        if (!moment.empty() && (moment.front().time != sample.time ||
                                std::ranges::count(moment, sample.device, &Record::device) > 0)) {
            visit(std::exchange(moment, {}));
        }
        // So that one which cannot be decoded does not take the others with it.
        std::ignore = values_of(sample);
        moment.push_back(sample);
    });
    if (!moment.empty()) {
        visit(moment);
    }
}

std::vector<std::shared_ptr<const Layout>> Reader::layouts(const std::string& device, Period period) {
    std::vector<std::shared_ptr<const Layout>> found;
    const auto include = [&](const std::shared_ptr<const Layout>& each) {
        if (each && std::ranges::count(found, each) == 0) {
            found.push_back(each);
        }
    };
    const auto ask = [&] {
        for (const Tenure& tenure : renames_.tenures_of(device)) {
            const auto [from, to] = tenure.period.within(period);
            for (Rows rows = database_.query("SELECT DISTINCT layout FROM samples JOIN devices d ON d.id = device "
                                             "WHERE name = ? AND time >= ? AND time < ?",
                                             tenure.name, milliseconds_of(from), milliseconds_of(to));
                 rows.next();) {
                include(layout(rows.integer(0)));
            }
        }
    };
    if (!gets_through(ask)) {
        each_sample({device}, period, [&](const Record& sample) { include(sample.layout); });
    }
    return found;
}

void Reader::each_summary(const std::string& device, Period period,
                          const std::function<void(WallTime, const std::string&)>& visit) {
    const auto pass_on = [&](WallTime start, std::string body) {
        show({.time = start, .body = std::move(body)}, [&](const Record& summary) { visit(start, summary.body); });
        period.from = start + summary_length;
    };
    const auto pass_on_stored = [&](const Tenure& tenure) {
        const auto [from, to] = tenure.period.within(period);
        for (Rows rows = database_.query("SELECT time, body FROM summaries JOIN devices d ON d.id = device "
                                         "WHERE name = ? AND time >= ? AND time < ? ORDER BY time",
                                         tenure.name, milliseconds_of(from), milliseconds_of(to));
             rows.next();) {
            pass_on(time_at(rows.integer(0)), rows.bytes(1));
        }
    };
    std::ignore = gets_through([&] {
        const std::vector<Tenure> tenures = renames_.tenures_of(device);
        for (const Tenure& former : std::span(tenures).first(tenures.size() - 1)) {
            const auto last = sample_of(End::latest, former);
            if (!last) {
                continue;
            }
            // No stored one has all the samples of the time in which a name ended.
            const WallTime start = start_of_summary(last->time);
            pass_on_stored({former.name, {former.period.from, start}});
            if (period.contains(start)) {
                pass_on(start, summarise(*this, device, start));
            }
        }
        pass_on_stored(tenures.back());
    });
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
