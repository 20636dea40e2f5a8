// How the reader finds samples and their summaries.
#include "journal/reader.hpp"
#include "journal/trend.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::journal {
namespace {

constexpr std::int64_t samples_at_a_time = 2000;
/// Before any sample, and far enough from the clock's end to be rounded.
constexpr std::int64_t earliest_millisecond = -(1LL << 40);

} // namespace

std::vector<Record> Reader::samples_after(SamplePosition position, const std::vector<std::string>& devices,
                                          WallTime end) {
    const std::string sql = select_from(Stream::telemetry) +
                            "WHERE device = (SELECT id FROM devices WHERE name = ?1) AND time >= ?2 AND time < ?4 "
                            "AND (time > ?2 OR r.id > ?3) "
                            "ORDER BY time, r.id LIMIT ?5";
    const auto position_of = [](const Record& sample) { return SamplePosition(sample.time, sample.id); };
    const std::int64_t limit = 1 + samples_at_a_time / std::max<std::int64_t>(std::ssize(devices), 1);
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
        std::chrono::floor<std::chrono::milliseconds>(std::max(period.from, time_at(earliest_millisecond))), 0};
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

} // namespace fg::journal
