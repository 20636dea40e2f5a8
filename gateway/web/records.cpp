#include "web/records.hpp"

#include "journal/event_table.hpp"
#include "journal/history_table.hpp"
#include "journal/record_json.hpp"
#include "journal/schema.hpp"
#include "journal/trend.hpp"
#include "model/csv.hpp"
#include "support/text.hpp"
#include "support/typed_time.hpp"

#include <fmt/core.h>

namespace fg::web {
namespace {

constexpr Duration longest_period = 32 * 24h;
constexpr std::size_t most_points = 8;
constexpr std::size_t bytes_in_a_piece = 65536;
constexpr std::int64_t year_2200 = 7'258'118'400'000;

std::string text_in(const Query& query, const std::string& key) {
    return query.contains(key) ? query.find(key)->second : "";
}

std::int64_t whole_in(const Query& query, const std::string& key, std::int64_t usual, std::int64_t least,
                      std::int64_t most) {
    const auto number = query.contains(key) ? parse_number(text_in(query, key)) : static_cast<double>(usual);
    if (!number || *number < static_cast<double>(least) || *number > static_cast<double>(most)) {
        throw std::invalid_argument(fmt::format("\"{}\" must be a number from {} to {}", key, least, most));
    }
    return static_cast<std::int64_t>(*number);
}

journal::Period period_in(const Query& query) {
    const WallTime now = system_clock().wall();
    const auto time_in = [&](const std::string& key, std::int64_t usual) {
        const std::int64_t given = whole_in(query, key, usual, -longest_period / 1ms, year_2200);
        return (given <= 0 ? now : WallTime()) + given * 1ms;
    };
    const journal::Period period{time_in("from", -1h / 1ms), time_in("to", 0)};
    if (period.from >= period.to || period.to - period.from > longest_period) {
        throw std::invalid_argument(R"("from" must be before "to", and by at most 32 days)");
    }
    return period;
}

/// From repeated keys, and from commas.
std::vector<std::string> list_in(const Query& query, const std::string& key) {
    std::vector<std::string> names;
    for (const auto& [name, text] : query) {
        if (name == key && !text.empty()) {
            std::ranges::move(split(text, ','), std::back_inserter(names));
        }
    }
    return names;
}

/// In milliseconds, as for a trend, or as on the command line.
WallTime end_in(const Query& query, const std::string& key, WallTime open) {
    const std::string text = text_in(query, key);
    const WallTime now = system_clock().wall();
    if (text.empty()) {
        return open;
    }
    if (!parse_number(text)) {
        return parse_typed_time(text, key == "to" ? DayEnd::last : DayEnd::first, now);
    }
    const std::int64_t given = whole_in(query, key, 0, -year_2200, year_2200);
    return (given <= 0 ? now : WallTime()) + given * 1ms;
}

journal::EventFilter filter_in(const Query& query, const Settings& settings) {
    journal::EventFilter filter{{end_in(query, "from", WallTime::min()), end_in(query, "to", WallTime::max())},
                                list_in(query, "device"),
                                list_in(query, "type")};
    if (filter.period.from > filter.period.to) {
        throw std::invalid_argument(R"("from" must be before "to")");
    }
    std::vector<std::string> owners;
    for (const std::string& name : list_in(query, "furnace")) {
        const FurnaceSettings* furnace = settings.find_furnace(name);
        if (!furnace) {
            throw std::invalid_argument(fmt::format(R"(there is no furnace "{}")", name));
        }
        owners.push_back(name);
        std::ranges::copy(furnace->devices, std::back_inserter(owners));
    }
    const auto is_outside = [&](const std::string& device) { return std::ranges::count(owners, device) == 0; };
    if (!owners.empty() && std::ranges::any_of(filter.devices, is_outside)) {
        throw std::invalid_argument(R"(each "device" must be in the "furnace")");
    }
    filter.devices = filter.devices.empty() ? owners : filter.devices;
    return filter;
}

/// `each_row` passes the rows to what it is given.
using RowSink = std::function<void(const std::vector<Value>&)>;
bool stream_csv(const std::vector<std::string>& titles, const std::function<void(const RowSink&)>& each_row,
                const Sink& sink) {
    std::string piece = std::string(byte_order_mark) + csv_row({titles.begin(), titles.end()});
    try {
        each_row([&](const std::vector<Value>& cells) {
            piece += csv_row(cells);
            if (piece.size() < bytes_in_a_piece) {
                return;
            }
            if (!sink(piece)) {
                throw journal::Error("the client has gone");
            }
            piece.clear();
        });
    } catch (const journal::Error&) {
        return false;
    }
    return piece.empty() || sink(piece);
}

class OpenJournal {
public:
    explicit OpenJournal(const JournalPlace& place)
        : board_(place.board), database_(journal::open_to_read(journal::file_in(place.state_dir))) {}
    OpenJournal(const OpenJournal&) = delete;
    OpenJournal& operator=(const OpenJournal&) = delete;
    ~OpenJournal() {
        if (reader_.has_met_damage()) {
            board_.report_damage();
        }
    }

    [[nodiscard]] journal::Reader& reader() { return reader_; }

private:
    StatusBoard& board_;
    journal::Database database_;
    journal::Reader reader_{database_};
};

Json series_of(const std::map<WallTime, journal::Span>& spans) {
    std::string unit;
    Json rows = Json::array();
    for (const auto& [time, span] : spans) {
        unit = span.min ? span.unit : unit;
        rows.push_back({journal::milliseconds_of(time), span.min ? json_of(*span.min) : Json(),
                        span.max ? json_of(*span.max) : Json(), span.was_uncertain, span.was_bad});
    }
    return {{"unit", unit}, {"rows", rows}};
}

} // namespace

std::string trend_json(const HistorySource& history, const Query& query) {
    const journal::Period period = period_in(query);
    const auto points = split(text_in(query, "points"), ',');
    if (points.size() > most_points) {
        throw std::invalid_argument(fmt::format("\"points\" takes up to {} names", most_points));
    }
    journal::HistoryTable({}, history.profile.get()).narrow_to(points);
    // A step shorter than two samples would show gaps that are none.
    const auto steps = std::clamp<std::int64_t>((period.to - period.from) / (2 * history.sample_interval), 1,
                                                whole_in(query, "steps", 600, 1, 2000));
    OpenJournal source(history.journal);
    const journal::Trend trend = trend_of(source.reader(), history.device, points, period, static_cast<int>(steps));
    Json answer{{"from", journal::milliseconds_of(period.from)},
                {"to", journal::milliseconds_of(period.to)},
                {"step", trend.step / 1ms}};
    for (const auto& [point, spans] : trend.points) {
        answer["points"][point] = series_of(spans);
    }
    return dump(answer);
}

std::string events_json(const JournalPlace& place, const Settings& settings, const Query& query) {
    constexpr std::int64_t any = 1LL << 53;
    const std::int64_t before = whole_in(query, "before", any, 1, any);
    const std::int64_t limit = whole_in(query, "limit", 100, 1, 1000);
    const journal::EventFilter filter = filter_in(query, settings);
    OpenJournal source(place);
    Json events = Json::array();
    source.reader().each_event_before(before, filter, [&](const journal::Record& record) {
        Json event{{"number", record.id}, {"device", record.device}};
        event.update(event_json(decode_record(record)));
        events.push_back(std::move(event));
        return std::ssize(events) < limit;
    });
    return dump({{"events", events}});
}

std::function<bool(const Sink&)> events_csv(const JournalPlace& place, const Settings& settings,
                                            const Query& query) {
    const journal::EventFilter filter = filter_in(query, settings);
    return [source = std::make_shared<OpenJournal>(place), filter](const Sink& sink) {
        const auto each_row = [&](const RowSink& add) {
            source->reader().each_event(
                filter, [&](const journal::Record& event) { add(event_row(event, iso_time(event.time))); });
        };
        return stream_csv(journal::event_titles(), each_row, sink);
    };
}

std::function<bool(const Sink&)> history_csv(const HistorySource& history, const Query& query) {
    const journal::Period period = period_in(query);
    const auto source = std::make_shared<OpenJournal>(history.journal);
    journal::HistoryTable table(source->reader().layouts(history.device, period), history.profile.get());
    if (query.contains("points")) {
        table.narrow_to(split(text_in(query, "points"), ','));
    }
    return [source, table, period, device = history.device](const Sink& sink) mutable {
        std::vector<std::string> titles = table.titles();
        titles.insert(titles.begin(), "time");
        const auto each_row = [&](const RowSink& add) {
            source->reader().each_sample({device}, period, [&](const journal::Record& sample) {
                std::vector<Value> cells = table.row(sample);
                cells.insert(cells.begin(), iso_time(sample.time));
                add(cells);
            });
        };
        return stream_csv(titles, each_row, sink);
    };
}

} // namespace fg::web
